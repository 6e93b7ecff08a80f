// Sparse nonsymmetric sequences with a target, which are solved in a search space.
#include "linalg/operator_entries.hpp"
#include "pencil/nonsymmetric.hpp"
#include "problems/flow.hpp"

using namespace grassmann;
using namespace testing;

namespace {

bool was_solved_in_one_space(const Report& report) {
  return report.stages.size() == 1 && report.stages[0].name.ends_with("corrections kept");
}

/// Its eigenvectors change with the drift, and its eigenvalues do not.
template <class T>
Operator<T> drifting(const Flow<T>& flow, double drift) {
  const Operator<T> a = flow.matrix();
  RowValues left = diagonal_of(a.backend());
  for (Index i = left.first; left.holds(i); ++i)
    left[i] = std::exp(drift * std::sin(0.01 * static_cast<double>(i)));
  return diagonally_scaled(a.backend(), left, {left.first, reciprocals(left.values)});
}

}  // namespace

TEST_CASE("a sweep keeps the units that its small eigenvalues have needed") {
  // The companion form of a damped chain in SI units. Its roots have the sizes √(k/m) 2 sin(jπ / 2(n + 1)).
  constexpr Index n = 400;
  constexpr double stiffness = 1e10, mass = 1e-3;
  InvariantTracker tracker({.dimension = 6, .which = Selection::nearest});
  for (int step = 0; step < 4; ++step) {
    std::vector<Entry<double>> a, b;
    for (Index i = world().rank(); i < n; i += world().size()) {
      a.insert(a.end(), {{i, n + i, 1}, {n + i, i, -2 * stiffness}, {n + i, n + i, -0.1 * (1 + step)}});
      if (i > 0) a.insert(a.end(), {{n + i, i - 1, stiffness}, {n + i - 1, i, stiffness}});
      b.insert(b.end(), {{i, i, 1}, {n + i, n + i, mass}});
    }
    const auto found = tracker.next(sparse_operator(world(), 2 * n, a), sparse_operator(world(), 2 * n, b));
    const double size = std::sqrt(stiffness / mass) * 2 * std::sin(std::acos(0.0) / (n + 1));
    CHECK(std::abs(std::abs(found.eigenvalues.at(0)) / size - 1) < 1e-8);
    CHECK(found.report.verified == true);
    CHECK(found.report.sparse_factorizations <= 3);
    // The first answer may by chance be accurate enough in the given units.
    if (step > 1) CHECK(found.report.start == "previous");
  }
}

TEST_CASE("a sweep follows a rightmost pair far from the real axis, through its crossing") {
  // Slow real modes, a branch of waves whose top rises, and unknowns without mass.
  constexpr Index slow = 400, waves = 24, n = slow + 2 * waves + 10;
  const auto growth = [](Index k, int step) {
    return 0.02 * (step - 1.5) - std::pow((k + 1.0) / 20 - 0.8, 2);
  };
  InvariantTracker tracker({.dimension = 2, .which = Selection::rightmost});
  for (int step = 0; step < 4; ++step) {
    std::vector<Entry<double>> a, b;
    for (Index i = world().rank(); i < n; i += world().size()) {
      const Index k = (i - slow) / 2, other = (i - slow) % 2 == 0 ? i + 1 : i - 1;
      const bool is_wave = i >= slow && k < waves;
      a.push_back({i, i, is_wave ? growth(k, step) : -0.1 - 0.01 * i});
      if (is_wave) a.push_back({i, other, (other - i) * (k + 1.0) / 20});
      if (i < slow) a.push_back({i, slow + i % (2 * waves), 0.05 + 0.01 * step});
      if (i < slow + 2 * waves) b.push_back({i, i, 1});
    }
    const auto found = tracker.next(sparse_operator(world(), n, a), sparse_operator(world(), n, b));
    CHECK(found.report.verified == true);
    CHECK(std::abs(found.eigenvalues.at(0) - Complex(growth(15, step), 0.8)) < 1e-10);
    if (step > 0) CHECK((found.report.start == "previous" && found.report.krylov_iterations < 40));
  }
}

TEMPLATE_TEST_CASE("a smooth sequence with a target needs one factor and ever fewer passes", "", double,
                   Complex) {
  using T = TestType;
  const Flow<T> flow{as_scalar<T>(std::polar(1.0, 0.5))};
  const BasicInvariantOptions<T> options{6, Selection::nearest, -0.3 * flow.factor};
  BasicInvariantTracker<T> tracker(options);
  std::vector<int> passes;
  int factorizations = 0;
  for (int k = 0; k < 7; ++k) {
    const auto result = tracker.next(drifting(flow, 0.005 * k));
    judge_modes(flow.spectrum(), options, result);
    CHECK(result.report.verified == true);
    CHECK(result.report.verification_risk == 1e-12);
    CHECK(was_solved_in_one_space(result.report));
    factorizations += result.report.sparse_factorizations;
    CHECK(result.report.start == (k == 0 ? "shift-invert-arnoldi" : "previous"));
    passes.push_back(result.report.krylov_iterations);
  }
  // Where the subdomains prove unstable, MUMPS factors again. They are given up if that is the rule.
  CHECK(factorizations <= 7 + 4);
  CAPTURE(passes);
  CHECK(passes[1] <= 14);
  CHECK(passes.back() <= 4);
}

TEMPLATE_TEST_CASE("a sweep with uneven steps needs as few passes as a smooth one", "", double, Complex) {
  using T = TestType;
  const Flow<T> flow{as_scalar<T>(std::polar(1.0, 0.5))};
  const BasicInvariantOptions<T> options{6, Selection::nearest, -0.3 * flow.factor};
  BasicInvariantTracker<T> tracker(options);
  std::vector<int> passes;
  for (const double place : {0.0, 1.7, 1.2, 3.1, 3.1, 2.3, 3.6, 4.5}) {
    const auto result = tracker.next(drifting(flow, 0.005 * place));
    judge_modes(flow.spectrum(), options, result);
    CHECK(result.report.verified == true);
    passes.push_back(result.report.krylov_iterations);
  }
  CAPTURE(passes);
  CHECK(passes.back() <= 4);
}

TEST_CASE("a real sequence with a complex target gives whole pairs and real eigenvalues alike") {
  // The conjugates of the first two oscillators are nearer to the first target than the third is.
  const Flow<double> flow{1,
                          {{-0.05, 0.004}, {-0.07, 0.01}, {-0.06, 0.08}, {-1, 2}, {-1.1, 2.05}, {-0.8, 1.7}}};
  const auto [target, dimension] =
      GENERATE(std::pair(Complex(-0.06, 0.02), 7), std::pair(Complex(-1.02, -2), 4));
  const InvariantOptions options{dimension, Selection::nearest, target};
  InvariantTracker tracker(options);
  for (int k = 0; k < 3; ++k) {
    const auto result = tracker.next(drifting(flow, 0.005 * k));
    judge_modes(flow.spectrum(), options, result);
    CHECK(result.report.verified == true);
    CHECK(was_solved_in_one_space(result.report));
    CHECK(result.report.sparse_factorizations == 1);
  }
}

TEST_CASE("more visitors than there are probes are all found in the search space") {
  const InvariantOptions options{20, Selection::nearest};
  InvariantTracker tracker(options);
  for (const Complex visitor : {Complex(-2, 1), Complex(-0.03, 0.01)}) {
    const Flow<double> flow{1, Eigenvalues(9, visitor)};
    const auto result = tracker.next(flow.matrix());
    judge_modes(flow.spectrum(), options, result);
    CHECK(result.report.verified == true);
    CHECK(result.report.stages[0].name.ends_with("corrections kept"));
    CHECK(result.report.sparse_factorizations == 1);
    // The answer has drawn on the probes that found them, so others have to confirm it.
    CHECK((result.report.verification_risk > 1e-12) == (visitor.real() > -1));
  }
}

TEST_CASE("a sequence with a target may jump, change its dimension and repeat a matrix") {
  InvariantOptions options{4, Selection::nearest, -0.3};
  InvariantTracker tracker(options);
  for (const auto& [factor, dimension] : {std::pair(1.0, 4), {0.37, 4}, {0.37, 4}, {0.371, 9}, {2.9, 2}}) {
    const Flow<double> flow{factor};
    options.dimension = dimension;
    const auto result = tracker.next(flow.matrix(), {.dimension = dimension});
    judge_modes(flow.spectrum(), options, result);
    CHECK(result.report.verified == true);
  }
}

TEST_CASE("a low limit on the steps is spent on whole Newton steps, and not on passes") {
  const InvariantOptions options{4, Selection::nearest, -0.3, nullptr, {.max_steps = 4}};
  InvariantTracker tracker(options);
  for (int k = 0; k < 2; ++k) {
    const auto result = tracker.next(drifting(Flow<double>(), 0.005 * k));
    judge_modes(Flow<double>().spectrum(), options, result);
    CHECK(was_solved_in_one_space(result.report));
  }
}

TEST_CASE("a mode that leaves the answer for the guards of a search space keeps its label") {
  InvariantTracker tracker({.dimension = 2, .which = Selection::nearest, .follow = true});
  std::vector<std::vector<Index>> labels;
  // The flow's own eigenvalues begin at about -0.016 and -0.036.
  for (const double damping : {0.001, 0.1, 0.001})
    labels.push_back(tracker.next(Flow<double>{1, {{-damping, 0.002}}}.matrix()).report.modes);
  CHECK(labels == std::vector<std::vector<Index>>{{1, 2}, {3, 4}, {1, 2}});
}

TEST_CASE("the probes give the condition numbers and the separation of a dense solve, to a digit") {
  constexpr Index n = 90;
  const unsigned seed = GENERATE(1, 2, 3);
  Dense b = oracle::diag(oracle::linspace(0.05, 1, n)), a = b * oracle::diag(oracle::linspace(1, n, n));
  for (Index i = 0; i + 3 < n; ++i) a(i, i + 1 + i % 3) = 0.5;
  const Dense left = oracle::orthogonal(n, seed), right = oracle::orthogonal(n, seed + 10);
  a = left * a * right;
  b = left * b * right;
  const InvariantOptions options{3, Selection::nearest, 0, nullptr, {.seed = seed}};
  const auto sparse = invariant_subspace(as_sparse(a), as_sparse(b), options),
             dense = invariant_subspace(stored(a, false), stored(b, false), options);
  REQUIRE(was_solved_in_one_space(sparse.report));
  const auto condition = [](const InvariantSubspace& result, Index j) {
    return result.report.eigenvalue_error_estimates.at(j) / (*result.error_estimate * *result.separation);
  };
  for (Index j = 0; j < options.dimension; ++j) {
    CAPTURE(j, condition(sparse, j), condition(dense, j));
    CHECK(condition(dense, j) > 10);
    CHECK(std::abs(std::log10(condition(sparse, j) / condition(dense, j))) < 0.5);
  }
  CHECK(std::abs(std::log10(*sparse.separation / *dense.separation)) < 0.5);
}
