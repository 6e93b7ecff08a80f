// The paper's results, in thin form against the full frame, on both manifolds and for several seeds.
#include <numbers>

#include "support/full_frame.hpp"

using namespace grassmann;
using namespace testing;

namespace {

struct Sample {
  Sample(bool on_lagrangian, unsigned seed) : lagrangian(on_lagrangian), seed(seed) {
    if (lagrangian)
      manifold = std::make_unique<LagrangeGrassmann>(world(), 5 + seed);
    else
      manifold = std::make_unique<Grassmann>(world(), 17, seed == 1 ? 4 : 11);
    n = manifold->rows();
    x = manifold->random_point(seed);
    w = manifold->random_tangent(x, seed);
    p = projector(gathered(x));
    xi = lift(w);
  }

  Dense lift(const Block& tangent) const { return lifted(gathered(x), gathered(tangent)); }
  Dense ad(const Dense& a) const { return bracket(p, a); }

  /// The paper's projection of a symmetric matrix on the tangent space.
  Dense tangent_part(const Dense& s) const {
    const Dense j = oracle::symplectic_form(n / 2);
    return ad(ad(lagrangian ? 0.5 * (j * s * j + s) : s));
  }

  Dense along(double t, Chart::Kind chart = Chart::exp) const {
    return projector(gathered(manifold->retract(x, t * w, chart)));
  }

  bool lagrangian;
  unsigned seed;
  std::unique_ptr<Manifold> manifold;
  Index n;
  Block x, w;
  Dense p, xi;
};

void for_samples(const std::function<void(const Sample&)>& check) {
  for (const bool lagrangian : {false, true}) {
    for (const unsigned seed : {1, 2}) {
      CAPTURE(lagrangian, seed);
      check(Sample(lagrangian, seed));
    }
  }
}

}  // namespace

TEST_CASE("ad_P cubed is ad_P, and its square fixes tangent vectors") {
  for_samples([](const Sample& s) {
    const Dense any = oracle::gaussian(s.n, s.n, s.seed);
    CHECK(size(s.ad(s.ad(s.ad(any))) - s.ad(any)) < 1e-12);
    CHECK(size(s.ad(s.ad(s.xi)) - s.xi) < 1e-13);
    if (s.lagrangian) CHECK(size(s.p * oracle::symplectic_form(s.n / 2) * s.p) < 1e-13);
  });
}

TEST_CASE("the tangent and normal projections") {
  for_samples([](const Sample& s) {
    const Dense a = oracle::symmetric(s.n, s.seed);
    const Dense tangent = s.lift(s.manifold->project(s.x, spread(a) * s.x));
    CHECK(size(tangent - s.tangent_part(a)) < 1e-12);
    CHECK(std::abs(trace((a - tangent) * s.xi)) < 1e-12);
  });
}

TEST_CASE("the Euclidean and the normal metric are equal") {
  for_samples([](const Sample& s) {
    const Block v = s.manifold->random_tangent(s.x, 9);
    const double inner = s.manifold->inner(v, s.w);
    CHECK(std::abs(inner - trace(s.lift(v) * s.xi)) < 1e-13);
    CHECK(std::abs(inner + trace(s.ad(s.lift(v)) * s.ad(s.xi))) < 1e-13);
    CHECK(std::abs(size(s.xi) - 1) < 1e-13);
  });
}

TEST_CASE("geodesics solve the geodesic equation") {
  for_samples([](const Sample& s) {
    constexpr double t = 0.7, h = 1e-4;
    const Dense here = projector(gathered(s.manifold->geodesic(s.x, s.w, t)));
    const Dense turn = exponential(t * bracket(s.xi, s.p));
    CHECK(size(here - turn * s.p * turn.t()) < 1e-13);
    const Dense velocity = (0.5 / h) * (s.along(t + h) - s.along(t - h));
    const Dense acceleration = (1 / (h * h)) * (s.along(t + h) - 2 * here + s.along(t - h));
    CHECK(size(acceleration + bracket(velocity, bracket(velocity, here))) < 1e-5);
  });
}

TEST_CASE("the distance formulas, and the logarithm") {
  for_samples([](const Sample& s) {
    const Block y = s.manifold->random_point(77);
    const Dense q = projector(gathered(y)), outside = oracle::eye(s.n) - s.p;
    double by_cosines = 0, by_sines = 0;
    for (const double c : eigenvalues(gathered(y).t() * s.p * gathered(y)))
      by_cosines += 2 * std::pow(std::acos(std::sqrt(std::clamp(c, 0.0, 1.0))), 2);
    for (const double c : eigenvalues(outside * q * outside))
      by_sines += 2 * std::pow(std::asin(std::sqrt(std::clamp(c, 0.0, 1.0))), 2);
    const double distance = s.manifold->distance(s.x, y);
    CHECK(std::abs(distance * distance - by_cosines) < 1e-10);
    CHECK(std::abs(distance * distance - by_sines) < 1e-10);
    const Block w = s.manifold->log(s.x, y);
    CHECK(std::abs(s.manifold->norm(w) - distance) < 1e-12);
    CHECK(size(projector(gathered(s.manifold->geodesic(s.x, w))) - q) < 1e-11);
  });
}

TEST_CASE("principal angles are accurate near 0 and near a right angle") {
  const Values angles{
      1e-12, 1e-7, 0.4, std::numbers::pi / 2 - 1e-9, std::numbers::pi / 2, std::numbers::pi / 2};
  const Dense frame = symplectic_frame(6, 1);
  const Block x = spread(frame.left(6));
  const Block y = spread(stepped(frame, oracle::diag(angles), Chart::exp).left(6) * oracle::orthogonal(6, 2));
  const Values found = principal_angles(x, y);
  for (std::size_t k = 0; k < angles.size(); ++k) CHECK(std::abs(found[k] - angles[k]) < 2e-14);
  const Grassmann all(world(), 12, 6);
  CHECK(all.distance(all.geodesic(x, all.log(x, y)), y) < 1e-12);
  const LagrangeGrassmann lagrangian(world(), 6);
  CHECK(lagrangian.distance(lagrangian.geodesic(x, lagrangian.log(x, y)), y) < 1e-12);
}

TEST_CASE("the charts are the paper's, and agree to second order") {
  for_samples([](const Sample& s) {
    const Index m = s.manifold->columns();
    const Dense x = gathered(s.x);
    const Dense frame =
        q_factor(blocks(x, oracle::gaussian(s.n, s.n - m, 5), Dense(0, m), Dense(0, s.n - m)));
    const Dense z = -1 * (gathered(s.w).t() * frame.part(0, m, s.n, s.n - m));
    for (const Chart::Kind chart : {Chart::qr, Chart::cayley, Chart::exp}) {
      CAPTURE(chart);
      CHECK(size(s.along(1, chart) - projector(stepped(frame, z, chart).left(m))) < 1e-13);
      if (chart == Chart::exp) continue;
      const double order =
          std::log2(size(s.along(0.02, chart) - s.along(0.02)) / size(s.along(0.01, chart) - s.along(0.01)));
      CHECK(std::abs(order - 3) < 0.05);
    }
  });
}

TEST_CASE("the gradient and Hessian formulas") {
  for_samples([](const Sample& s) {
    // F(P) = ‖(I − P) A P‖², extended as tr (I − P) A P Aᵀ.
    const Dense a = oracle::gaussian(s.n, s.n, s.seed);
    const auto cost = [&](const Dense& p) { return std::pow(size(a * p - p * a * p), 2); };
    const Dense g = a.t() * (oracle::eye(s.n) - s.p) * a - a * s.p * a.t();
    const Dense h = -1 * (a.t() * s.xi * a + a * s.xi * a.t());
    const Block gradient = s.manifold->gradient(s.x, spread(g) * s.x);
    const Block hessian = s.manifold->hessian(s.x, s.w, spread(g) * s.x, spread(g) * s.w, spread(h) * s.x);
    CHECK(size(s.lift(gradient) - s.tangent_part(g)) < 1e-11);
    CHECK(size(s.lift(hessian) - s.tangent_part(h - s.ad(bracket(g, s.xi)))) < 1e-11);
    constexpr double t = 1e-3;
    CHECK(std::abs((cost(s.along(t)) - cost(s.along(-t))) / (2 * t) - s.manifold->inner(gradient, s.w)) <
          1e-4);
    CHECK(std::abs((cost(s.along(t)) - 2 * cost(s.p) + cost(s.along(-t))) / (t * t) -
                   s.manifold->inner(hessian, s.w)) < 1e-4);
  });
}

TEST_CASE("a Lagrangian basis does not drift") {
  const LagrangeGrassmann manifold(world(), 9);
  Block x = manifold.random_point(0);
  for (int k = 0; k < 150; ++k)
    x = manifold.retract(x, manifold.random_tangent(x, k), static_cast<Chart::Kind>(k % 3));
  CHECK(orthogonality_loss(gathered(x)) < 1e-14);
  CHECK(size(gathered(x).t() * oracle::symplectic_form(9) * gathered(x)) < 1e-14);
}

TEST_CASE("what is no point is refused") {
  CHECK_REFUSED(Grassmann(world(), 3, 4), "no subspaces");
  CHECK_REFUSED(Grassmann(world(), 3, 2).point(spread(Dense{{1, 2}, {2, 4}, {3, 6}})), "rank 1");
  CHECK_REFUSED(LagrangeGrassmann(world(), 4).point(spread(oracle::gaussian(8, 4, 1))), "not Lagrangian");
}
