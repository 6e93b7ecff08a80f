#include "problems/judge.hpp"

using namespace grassmann;
using namespace testing;

namespace {

/// A chain with Rayleigh damping, whose roots follow from those of the undamped chain.
struct DampedChain {
  Index n;
  double stiffness = 1, mass = 1, alpha = 1e-3, beta = 1e-2;
  bool is_ring = false;

  QuadraticPencil<double> pencil() const {
    const Dense k = stiffness * second_difference(n, is_ring), m = mass * oracle::eye(n);
    return {as_sparse(k), as_sparse(alpha * m + beta * k), as_sparse(m)};
  }

  Complex root(Index mode) const {
    const double angle = std::acos(-1.0) * (is_ring ? 2.0 * mode / n : mode / (n + 1.0));
    const double square = stiffness / mass * (2 - 2 * std::cos(angle)), decay = (alpha + beta * square) / 2;
    return {-decay, std::sqrt(square - decay * decay)};
  }
};

bool holds_root(const QuadraticModes& found, Complex root) {
  return std::ranges::any_of(found.eigenvalues,
                             [&](Complex z) { return std::abs(z - root) < 1e-8 * std::abs(root); });
}

}  // namespace

TEST_CASE("the roots of a damped chain are found in any units") {
  // The smaller size is solved dense, and the larger through factors of size n.
  const DampedChain chain =
      GENERATE(DampedChain{23}, DampedChain{170}, DampedChain{170, 2e11, 3e-3, 10, 1e-9});
  const QuadraticModes found = quadratic(chain.pencil(), {.dimension = 5});
  CHECK(found.report.verified == true);
  REQUIRE(found.eigenvalues.size() == 6);
  for (const Index mode : {1, 2, 3})
    CHECK((holds_root(found, chain.root(mode)) && holds_root(found, std::conj(chain.root(mode)))));
  CHECK(std::abs(found.frequencies[0] * 2 * std::acos(-1.0) / std::abs(chain.root(1)) - 1) < 1e-8);
  CHECK(std::abs(found.damping_ratios[0] + chain.root(1).real() / std::abs(chain.root(1))) < 1e-8);
}

TEST_CASE("a rigid-body root and a target away from the axis are ordinary input") {
  const DampedChain ring{.n = 170, .is_ring = true};
  const QuadraticModes lowest = quadratic(ring.pencil(), {.dimension = 6});
  CHECK(lowest.report.converged());
  CHECK(std::abs(lowest.eigenvalues.at(0)) < 1e-9);
  CHECK((holds_root(lowest, -ring.alpha) && holds_root(lowest, ring.root(1))));
  const DampedChain chain{170};
  CHECK(holds_root(quadratic(chain.pencil(), {.dimension = 2, .target = chain.root(40) + 1e-3}),
                   chain.root(40)));
}

TEST_CASE("the derivative of a root matches a difference, along a tracked sequence") {
  constexpr double h = 1e-5;
  QuadraticTracker<double> tracker({.dimension = 2, .follow = true, .left = true});
  const QuadraticModes before = tracker.next(DampedChain{170, 1 - h}.pencil()),
                       at = tracker.next(DampedChain{170}.pencil());
  CHECK(at.report.start == "previous");
  CHECK(at.report.modes == before.report.modes);
  const Dense k = second_difference(170);
  const Complex slope = derivative<double>(at, {as_sparse(k), as_sparse(1e-2 * k), as_sparse(0 * k)}).at(0);
  CHECK(std::abs(slope - (DampedChain{170, 1 + h}.root(1) - DampedChain{170, 1 - h}.root(1)) / (2 * h)) <
        1e-7);
}

TEST_CASE("a bad quadratic pencil is refused") {
  const Operator<double> one = as_sparse(oracle::eye(4)), holed = as_sparse(oracle::diag({1, 1, 0, 1}));
  CHECK_THROWS_WITH(quadratic<double>({one, std::nullopt, as_sparse(oracle::eye(5))}, {.dimension = 2}),
                    GRASSMANN_CONTAINS("size 5"));
  CHECK_THROWS_WITH(quadratic<double>({holed, holed, holed}, {.dimension = 2}),
                    GRASSMANN_CONTAINS("singular"));
}

TEST_CASE("left eigenvectors are dual to the right ones, and give derivatives") {
  constexpr Index n = 60;
  const bool sparse = GENERATE(false, true);
  const Dense skew = oracle::gaussian(n, n, 1), a = oracle::diag(oracle::linspace(1, 60, n)) + 0.2 * skew,
              b = oracle::diag(oracle::linspace(1, 2, n));
  const auto found =
      invariant_subspace(stored(a, sparse), stored(b, sparse),
                         {.dimension = 3, .which = Selection::nearest, .target = 10, .left = true});
  const Dense y = embedded(found.left_eigenvectors), x = embedded(found.eigenvectors), zero(n, n);
  CHECK(size(y.t() * oracle::blocks(b, zero, zero, b) * x - oracle::eye(x.columns)) < 1e-9);
  // Scaling A scales each eigenvalue.
  const std::vector<Complex> slopes = derivative<double>(found, {stored(a, sparse)});
  for (std::size_t j = 0; j < slopes.size(); ++j) CHECK(std::abs(slopes[j] - found.eigenvalues[j]) < 1e-8);
}

TEST_CASE("eigenvalues are ordered by their imaginary parts") {
  constexpr Index n = 80;
  Values heights = oracle::linspace(-1, 1, n);
  std::tie(heights[7], heights[50]) = std::pair(3, -2);
  const Matrix<Complex> whole = spread(oracle::diag(oracle::linspace(0, 5, n)), oracle::diag(heights));
  for (const Operator<Complex>& a : {Operator<Complex>(whole), sparse_copy(whole)}) {
    for (const auto& [which, height] :
         {std::pair(Selection::largest_imaginary, 3), {Selection::smallest_imaginary, -2}}) {
      const auto found = invariant_subspace(a, {.dimension = 1, .which = which});
      CHECK(found.report.verified == true);
      CHECK(std::abs(found.eigenvalues.at(0).imag() - height) < 1e-10);
    }
  }
}
