#include "problems/hermitian/solver.hpp"
#include "problems/judge.hpp"

using namespace grassmann;
using namespace testing;
using oracle::diag;
using oracle::linspace;
using oracle::with_spectrum;

namespace {

using Options = EigenspaceOptions<double>;

Options nearest(Index m, double target) {
  return {.dimension = m, .which = Which::nearest, .target = target};
}

Options between(double low, double high) {
  return {.which = Which::interval, .interval = {low, high}};
}

/// Against the whole spectrum, which is ascending and known to `accuracy` of each eigenvalue.
template <class T>
void judge_window(Values spectrum, const Options& options, const Eigenspace<T>& result,
                  double accuracy = 1e-13) {
  if (options.which == Which::interval) {
    std::erase_if(spectrum, [&](double value) {
      return value < options.interval.low || value > options.interval.high;
    });
  } else {
    std::ranges::stable_sort(spectrum, {}, [&](double value) { return std::abs(value - options.target); });
    spectrum.resize(options.dimension);
  }
  CAPTURE(result.report.start, residuals(result.report), result.eigenvalues, spectrum);
  CHECK(result.report.converged());
  CHECK(result.report.verified == true);
  REQUIRE(result.eigenvalues.size() == spectrum.size());
  CHECK(result.basis.columns() == std::ssize(spectrum));
  for (std::size_t j = 0; j < spectrum.size(); ++j) {
    const double bound = result.report.eigenvalue_error_bounds.at(j).value();
    CHECK(std::abs(result.eigenvalues[j] - spectrum[j]) <= bound + accuracy * std::abs(spectrum[j]));
    CHECK(bound <= 1e-7 * std::abs(spectrum[j]));
  }
}

}  // namespace

TEST_CASE("windows of random pencils in any units hold the right eigenpairs") {
  for (unsigned seed = 0; seed < 4; ++seed) {
    const Index n = 37 + 6 * seed;
    const Dense a = with_spectrum(linspace(1, 9, n), seed), b = with_spectrum(linspace(1, 2, n), seed + 9);
    const Dense d = seed < 2 ? oracle::eye(n) : random_units(n, seed);
    const Options options = seed % 3 == 0 ? nearest(5, 3.1) : between(2.5, 3.6);
    const bool sparse = seed % 2 == 1;
    const auto result = eigenspace(stored(d * a * d, sparse), stored(d * b * d, sparse), options);
    judge_window(eigenvalues(a, b), options, result);
    const Dense x = d * gathered(result.basis);
    CHECK(worst_column(a * x - b * x * diag(result.eigenvalues)) < 1e-10);
    CHECK(worst_column(x.t() * b * x - oracle::eye(x.columns)) < 1e-12);
  }
}

TEST_CASE("a complex window has the levels of a ring in a magnetic field") {
  constexpr Index n = 45;
  constexpr double phase = 0.03;
  Dense real(n, n), imaginary(n, n);
  Values levels;
  for (Index i = 0; i < n; ++i) {
    real(i, (i + 1) % n) = real((i + 1) % n, i) = std::cos(phase);
    imaginary((i + 1) % n, i) = -(imaginary(i, (i + 1) % n) = std::sin(phase));
    levels.push_back(2 * std::cos(4 * std::acos(0.0) * static_cast<double>(i) / n + phase));
  }
  std::ranges::sort(levels);
  judge_window(levels, between(0.3, 1),
               eigenspace(spread(real, imaginary), {.which = Which::interval, .interval = {0.3, 1}}));
}

TEST_CASE("a target on a multiple eigenvalue, an empty interval, and an eigenvalue on an edge") {
  const Values spectrum = oracle::join(linspace(1, 20, 20), oracle::join({20, 20}, linspace(21, 45, 25)));
  const Dense a = with_spectrum(spectrum);
  for (const bool sparse : {false, true}) {
    const auto solve = [&](const Options& options) {
      auto result = eigenspace(stored(a, sparse), options);
      judge_window(spectrum, options, result);
      return result.report;
    };
    CHECK(solve(nearest(3, 20)).unique == true);
    CHECK(solve(nearest(2, 20)).unique == false);
    CHECK(solve(between(7.2, 7.8)).newton_steps == 0);
    const Report edge = solve(between(7, 9.5));
    CHECK(edge.unique == false);
    CHECK(has_note(edge, "eigenvalue 7 lies on an edge"));
    CHECK(solve(between(7 + 1e-9, 9.5)).notes.empty());
  }
}

TEST_CASE("infinite eigenvalues stay out of a window") {
  // Every other point of a string has no mass, which leaves a string of half the stiffness.
  constexpr Index masses = 30;
  Dense b(2 * masses + 1, 2 * masses + 1);
  for (Index i = 1; i < b.rows; i += 2) b(i, i) = 1;
  const Values spectrum = eigenvalues(0.5 * second_difference(masses));
  for (const bool sparse : {false, true}) {
    const Options options = sparse ? nearest(4, 0.7) : between(1.5, 1e6);
    judge_window(spectrum, options,
                 eigenspace(stored(second_difference(b.rows), sparse), stored(b, sparse), options));
  }
}

TEST_CASE("a cluster wider than the first Lanczos basis is resolved under a singular B") {
  const Values finite = oracle::join(linspace(1, 1 + 1e-5, 100), linspace(2, 3, 150));
  const Dense a = diag(oracle::join(finite, Values(30, 1))),
              b = diag(oracle::join(Values(250, 1), Values(30, 0)));
  judge_window(finite, nearest(2, 0.9), eigenspace(as_sparse(a), as_sparse(b), nearest(2, 0.9)));
}

TEST_CASE("the crowded edges of a gap are found beside a state inside it") {
  const Values spectrum =
      oracle::join(linspace(-1.1, -1, 150), oracle::join({0.01}, linspace(1.0001, 1.1, 150)));
  const auto result = eigenspace(as_sparse(diag(spectrum)), nearest(5, 0));
  judge_window(spectrum, nearest(5, 0), result);
  CHECK(result.report.stages.size() == 1);
}

TEST_CASE("eigenvalues enter and leave a tracked window") {
  const Dense a = with_spectrum(linspace(1, 2, 60)), drift = 0.1 * oracle::symmetric(60, 2) + oracle::eye(60);
  for (const bool sparse : {false, true}) {
    const Options options = sparse ? between(1.45, 1.51) : nearest(4, 1.503);
    EigenspaceTracker<double> tracker(options);
    int warm = 0;
    for (int k = 0; k < 6; ++k) {
      const Dense matrix = a + 0.006 * k * drift;
      const auto result = tracker.next(stored(matrix, sparse));
      judge_window(eigenvalues(matrix), options, result);
      warm += result.report.start == "previous" && result.report.newton_steps > 0;
    }
    CHECK(warm >= 4);
  }
}

TEST_CASE("the count exposes a start that has missed an interior eigenvalue") {
  const Values spectrum = linspace(1, 40, 40);
  Dense others(40, 39);
  for (Index j = 0; j < others.columns; ++j) others(j < 19 ? j : j + 1, j) = 1;
  const Block start = spread(others);
  for (Options options : {nearest(2, 19.9), between(18.5, 20.5)}) {
    options.start = &start;
    const auto recovered = eigenspace(spread(diag(spectrum)), options);
    judge_window(spectrum, options, recovered);
    CHECK(recovered.report.stages.at(0).outcome == "wrong-subspace");
    options.newton.method = Method::newton;
    CHECK(eigenspace(as_sparse(diag(spectrum)), options).report.status == Status::wrong_subspace);
  }
}

TEST_CASE("each interior stage solves by itself") {
  using namespace hermitian;
  const Values spectrum = linspace(1, 70, 70);
  const Options options = between(-1e4, 3.5);
  for (Stage stage : {Stage{Start::decomposition, Preconditioner::eigenbasis, Precision::single},
                      Stage{Start::decomposition, Preconditioner::eigenbasis},
                      Stage{.start = Start::solves, .preconditioner = Preconditioner::factor, .passes = 40},
                      Stage{.start = Start::solves,
                      .preconditioner = Preconditioner::factor,
                      .has_room = true,
                      .passes = 40}}) {
    stage.guards = 9;
    EigenspaceSolver<double> solver(options, false, [&](auto&&...) { return Plan{false, {stage}}; });
    judge_window(spectrum, options, solver.solve(spread(with_spectrum(spectrum)), nullptr));
  }
}

TEST_CASE("a window that cannot be solved is refused") {
  const Dense a = diag({1, 2, 3});
  CHECK_REFUSED(eigenspace(spread(a), between(2, 1)), "ascend");
  CHECK_REFUSED(eigenspace(spread(a), nearest(1, NAN)), "finite");
  CHECK_REFUSED(eigenspace(as_callback(a), nearest(1, 2)), "entries");
  CHECK_REFUSED(eigenspace(spread(a), {.dimension = 1, .which = Which::interval}), "no dimension");
}
