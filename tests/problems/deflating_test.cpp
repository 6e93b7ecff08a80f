#include <numeric>

#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;
using oracle::eye;

namespace {

/// U ([F G; Gᵀ 0], [I 0; 0 0]) V with G = [I; 0]: the finite eigenvalues are those of the rest of F, and the
/// infinite ones come in Jordan blocks of size 2, as in incompressible flow.
struct ConstrainedPencil {
  static constexpr Index free = 26, constraints = 5, n = free + 2 * constraints;
  Dense a, b;
  std::vector<Complex> finite;

  explicit ConstrainedPencil(unsigned seed, double drift = 0) {
    constexpr Index states = free + constraints;
    const Dense f = 0.2 * oracle::gaussian(states, states, seed) -
                    oracle::diag(oracle::linspace(0, 6, states)) +
                    drift * oracle::gaussian(states, states, seed + 1);
    const Dense g = eye(states).left(constraints), none(constraints, constraints);
    const Dense u = oracle::orthogonal(n, seed + 2), v = oracle::orthogonal(n, seed + 3);
    a = u * blocks(f, g, g.t(), none) * v;
    b = u * blocks(eye(states), 0 * g, 0 * g.t(), none) * v;
    finite = general_eigenvalues(f.part(constraints, constraints, free, free));
  }

  /// `units` turn the basis into one for this pencil.
  void judge(const InvariantOptions& options, const InvariantSubspace& result,
             const Dense& units = eye(n)) const {
    const auto key = [&](Complex z) {
      return options.which == Selection::nearest
                 ? std::min(std::abs(z - options.target), std::abs(std::conj(z) - options.target))
                 : -z.real();
    };
    std::vector<Complex> sorted = finite;
    std::ranges::sort(sorted, {}, key);
    CAPTURE(result.report.start, residuals(result.report), result.eigenvalues, sorted);
    CHECK(result.report.converged());
    REQUIRE(std::ssize(result.eigenvalues) >= options.dimension);
    for (std::size_t j = 0; j < result.eigenvalues.size(); ++j) {
      // The members of a conjugate pair may come in either order, and both must be there.
      const Complex found = result.eigenvalues[j];
      CHECK(std::min(std::abs(found - sorted[j]), std::abs(std::conj(found) - sorted[j])) < 1e-9);
    }
    CHECK(std::abs(std::reduce(result.eigenvalues.begin(), result.eigenvalues.end()).imag()) < 1e-9);
    const Dense x = q_factor(units * gathered(result.basis)), y = q_factor(b * x);
    CHECK(worst_column(a * x - y * (y.t() * a * x)) < 1e-8);
  }
};

}  // namespace

TEST_CASE("infinite eigenvalues never pass for the rightmost or the nearest") {
  for (unsigned seed = 0; seed < 4; ++seed) {
    const ConstrainedPencil pencil(10 * seed);
    const bool sparse = seed % 2 == 1;
    const InvariantOptions options{3, seed < 2 ? Selection::rightmost : Selection::nearest, {-3, 0.2}};
    const auto result = invariant_subspace(stored(pencil.a, sparse), stored(pencil.b, sparse), options);
    pencil.judge(options, result);
    CHECK(result.report.verified == true);
  }
}

TEST_CASE("a pencil's equations and unknowns may have any units") {
  const ConstrainedPencil pencil(1);
  const Dense left = random_units(pencil.n, 1);
  Dense right = eye(pencil.n);
  for (Index i = 0; i < pencil.n; ++i) right(i, i) = std::pow(10.0, i % 5 - 2);
  InvariantOptions options{3, Selection::rightmost};
  options.newton.method = GENERATE(Method::automatic, Method::gauss_newton);
  for (const bool sparse : {false, true})
    pencil.judge(options,
                 invariant_subspace(stored(left * pencil.a * right, sparse),
                                    stored(left * pencil.b * right, sparse), options),
                 right);
}

TEST_CASE("Newton steps track a deflating subspace") {
  const InvariantOptions options{3, Selection::nearest, -1};
  for (const bool sparse : {false, true}) {
    InvariantTracker tracker(options);
    for (int k = 0; k < 3; ++k) {
      const ConstrainedPencil pencil(7, 1e-3 * k);
      const auto result = tracker.next(stored(pencil.a, sparse), stored(pencil.b, sparse));
      pencil.judge(options, result);
      if (k == 0) continue;
      CHECK(result.report.start == "previous");
      CHECK((result.report.newton_steps >= 1 && result.report.newton_steps <= 3));
    }
  }
}

TEST_CASE("guards on both sides of a real target do not pass for wanted eigenvalues") {
  InvariantTracker tracker({4, Selection::nearest, 0.11});
  for (int k = 0; k < 2; ++k) {
    Dense a = oracle::diag(oracle::linspace(-5 + 0.004 * k, 5, 200));
    for (Index i = 1; i < a.rows; ++i) std::tie(a(i, i - 1), a(i - 1, i)) = std::pair(0.15, -0.1);
    Values distances;
    for (const Complex z : general_eigenvalues(a)) distances.push_back(std::abs(z - 0.11));
    std::ranges::sort(distances);
    const auto result = tracker.next(as_sparse(a));
    CHECK((result.report.converged() && result.report.stages.size() == 1));
    CHECK(std::abs(std::abs(result.eigenvalues.at(3) - 0.11) - distances[3]) < 1e-8);
  }
}

TEST_CASE("a dense pencil's verification exposes an eigenvalue that has come from far away") {
  InvariantTracker tracker({.dimension = 1});
  Values values = oracle::linspace(-1, -30, 30);
  const Block b = spread(2 * eye(30));
  tracker.next(spread(oracle::diag(values)), b);
  values.back() = 4;
  const auto result = tracker.next(spread(oracle::diag(values)), b);
  CHECK(result.report.stages.at(0).outcome == "wrong-subspace");
  CHECK(std::abs(result.eigenvalues.at(0) - 2.0) < 1e-12);
}

TEST_CASE("the error estimate of a pencil's eigenvalue has its condition number") {
  // The eigenvalue 2 has the right eigenvector e₁, and the left one (1, 3) with yᵀ B x = 1.
  const Dense a{{2, 3}, {0, -1 + 2 * 0.25}}, b{{1, 0}, {0, 0.25}};
  const auto result = invariant_subspace(spread(a), spread(b), {.dimension = 1});
  const double residual = result.error_estimate.value() * result.separation.value();
  CHECK(std::abs(result.report.eigenvalue_error_estimates.at(0) / residual / std::sqrt(10) - 1) < 0.1);
}

TEST_CASE("a singular pencil, and one with too few finite eigenvalues, are refused") {
  const Dense q = oracle::orthogonal(4, 1), a = oracle::diag({1, 2, 3, 0}) * q,
              b = oracle::diag({1, 1, 0, 0}) * q;
  for (const bool sparse : {false, true}) {
    CHECK_REFUSED(invariant_subspace(stored(a, sparse), stored(b, sparse), {.dimension = 1}),
                  "pencil is singular");
    CHECK_REFUSED(invariant_subspace(stored(q, sparse), stored(b, sparse), {.dimension = 3}),
                  "only 2 are finite");
  }
  CHECK_REFUSED(invariant_subspace(as_callback(a), as_callback(b), {.dimension = 1}), "entries");
}
