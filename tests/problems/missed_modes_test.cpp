// Modes that an answer could lack without showing it. All spectra are closed forms.
#include "certificate/general/rim.hpp"
#include "problems/flow.hpp"

using namespace grassmann;
using namespace testing;

namespace {

Operator<double> without_entries(const Operator<double>& a) {
  return {world(), a.size(), [a](const Block& x, Block& y) { y = a * x; }};
}

/// Equal channels of convection and diffusion side by side, and beside them an oscillator.
Operator<double> channels(Index count, Index length, double drift, Complex oscillator) {
  const Index n = count * length;
  std::vector<Entry<double>> entries;
  for (Index i = world().rank(); i < n; i += world().size()) {
    entries.push_back({i, i, -2});
    if (i % length > 0) entries.insert(entries.end(), {{i, i - 1, 1 + drift}, {i - 1, i, 1 - drift}});
  }
  const double growth = oscillator.real(), frequency = oscillator.imag();
  if (world().rank() == 0)
    entries.insert(entries.end(),
                   {{n, n, growth}, {n, n + 1, frequency}, {n + 1, n, -frequency}, {n + 1, n + 1, growth}});
  return sparse_operator(world(), n + 2, entries);
}

double slowest_decay(Index length, double drift) {
  return 2 * std::sqrt(1 - drift * drift) * std::cos(std::numbers::pi / (length + 1.0)) - 2;
}

}  // namespace

TEST_CASE("the bound on a polynomial along a rim lies just under its least value there") {
  const auto [which, edge] =
      GENERATE(std::pair(Selection::rightmost, -0.001), std::pair(Selection::largest_magnitude, -1.2));
  const Dense draws = oracle::gaussian(60, 2, GENERATE(1, 2, 3));
  std::vector<Complex> roots;
  for (Index k = 0; k < draws.rows; ++k)
    roots.emplace_back(-0.02 - 0.1 * std::abs(draws(k, 0)), std::tanh(draws(k, 1)));
  double least = infinity;
  for (int k = -4000; k <= 4000; ++k) {
    const Complex z =
        which == Selection::rightmost ? Complex(-edge, k / 3000.0) : std::polar(-edge, k / 1000.0);
    double sum = 0;
    for (const Complex root : roots) sum += std::log(std::abs(z - root));
    least = std::min(least, sum);
  }
  const double bound = Rim(Region::of(which, 0, false), edge).least_log(roots);
  CHECK(bound <= least);
  CHECK(bound > least - 0.3);
}

TEST_CASE("an unstable mode far along the imaginary axis of a lightly damped chain is found") {
  constexpr Index masses = 510;
  constexpr Complex unstable(0.06, 2.2);
  std::vector<Entry<double>> entries;
  for (Index i = world().rank(); i < masses; i += world().size()) {
    entries.insert(entries.end(), {{i, masses + i, 1}, {masses + i, masses + i, -0.01}});
    for (Index j = std::max<Index>(0, i - 1); j <= std::min(masses - 1, i + 1); ++j) {
      const double spring = i == j ? 2 : -1;
      entries.insert(entries.end(), {{masses + i, j, -spring}, {masses + i, masses + j, -0.01 * spring}});
    }
  }
  const Index flap = 2 * masses;
  if (world().rank() == 0)
    entries.insert(entries.end(), {{flap, flap, unstable.real()},
                                   {flap, flap + 1, unstable.imag()},
                                   {flap + 1, flap, -unstable.imag()},
                                   {flap + 1, flap + 1, unstable.real()},
                                   {masses + 7, flap, 0.1}});
  // The search for missed modes is not all that finds it.
  const bool verify = world().size() <= 2 && GENERATE(true, false);
  const InvariantOptions options{2, Selection::rightmost, 0, nullptr, {.verify = verify}};
  const auto result = invariant_subspace(sparse_operator(world(), flap + 2, entries), options);
  judge_modes({unstable, std::conj(unstable)}, options, result);
  CHECK(result.report.verified == (verify ? std::optional(true) : std::nullopt));
}

TEST_CASE("a tracker of an operator notices a mode that enters, and verifies its answers") {
  const InvariantOptions options{2, Selection::rightmost};
  InvariantTracker tracker(options);
  CHECK(tracker.next(without_entries(channels(1, 40, 0.05, {-0.3, 1}))).report.verified == true);
  const auto result = tracker.next(without_entries(channels(1, 40, 0.05, {0.3, 1})));
  judge_modes({{0.3, 1}, {0.3, -1}}, options, result);
  CHECK(result.report.verified == true);
}

TEST_CASE(
    "an operator gives as many copies of an eigenvalue as are wanted, even of more than any block holds") {
  const auto [copies, m] = GENERATE(table<Index, Index>({{6, 6}, {25, 4}}));
  const auto result =
      invariant_subspace(without_entries(channels(copies, 7, 0.05, {-1, 1})), {m, Selection::rightmost});
  CHECK(result.report.converged());
  CHECK(result.report.verified == true);
  CHECK(result.report.unique == (copies == m));
  for (const Complex z : result.eigenvalues) CHECK(std::abs(z - slowest_decay(7, 0.05)) < 1e-9);
}

TEST_CASE("a tie at the edge does not hide a mode that enters a symmetric operator") {
  const GridLaplacian square{9, 9};
  EigenspaceTracker<double> tracker({.dimension = 2, .which = Which::smallest});
  for (const double level : {5.0, 0.01}) {
    const Operator<double> grid = square.with();
    const Dense entries = gathered(grid * spread(oracle::eye(81)));
    const auto result =
        tracker.next(as_callback(oracle::blocks(entries, Dense(81, 1), Dense(1, 81), {{level}})));
    CHECK(result.report.verified == true);
    CHECK(std::abs(result.eigenvalues.at(0) - std::min(level, square.spectrum()[0])) < 1e-10);
  }
}

TEST_CASE("under convection the estimates follow the errors, and an answer without digits is no success") {
  const double drift = GENERATE(0.3, 0.8);
  const Operator<double> sparse = channels(1, 50, drift, {-5, 1});
  for (const Operator<double>& a : {sparse, without_entries(sparse)}) {
    const auto result = invariant_subspace(a, {1, Selection::rightmost});
    CAPTURE(drift, result.eigenvalues, result.report.notes);
    CHECK(result.report.converged() == (drift < 0.5));
    if (result.report.met_tolerance())
      CHECK(std::abs(result.eigenvalues[0] - slowest_decay(50, drift)) <
            30 * result.report.eigenvalue_error_estimates.at(0));
  }
}

TEST_CASE(
    "the Jordan block of a rigid-body mode is judged as a whole, inside the window or across its edge") {
  constexpr Index masses = 40;
  Dense k = 1e-3 * second_difference(masses);
  k(0, 0) = k(masses - 1, masses - 1) = 1e-3;
  const Dense a = oracle::blocks(Dense(masses, masses), oracle::eye(masses), -1 * k, -2 * k);
  const auto result =
      invariant_subspace(stored(a, GENERATE(false, true)), {GENERATE(1, 4), Selection::nearest});
  CAPTURE(result.eigenvalues, result.report.notes);
  CHECK(result.report.converged());
  CHECK(result.report.verified == true);
  CHECK(std::abs(result.eigenvalues.at(0)) <= 3 * result.report.eigenvalue_error_estimates.at(0));
}

TEST_CASE("a sparse pencil with a singular B is verified at its end, beyond the rate of its lightest mass") {
  const double light = GENERATE(1.0, 1e-4);
  constexpr Index n = 1003;
  std::vector<Entry<double>> stiffness, mass;
  for (Index i = world().rank(); i < n; i += world().size()) {
    // The last row is a constraint, and the one before is unstable.
    stiffness.push_back({i, i, i >= n - 2 ? 1 : -1 - static_cast<double>(i) / 100});
    if (i < n - 1) mass.push_back({i, i, i == n - 2 ? light : 1});
  }
  const InvariantOptions options{2, Selection::rightmost};
  const auto result =
      invariant_subspace(sparse_operator(world(), n, stiffness), sparse_operator(world(), n, mass), options);
  judge_modes({1 / light, -1}, options, result);
  CHECK(result.report.verified == true);
}
