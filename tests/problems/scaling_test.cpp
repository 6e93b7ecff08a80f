// Eigenproblems whose entries span many orders of magnitude. The expected values are closed forms.
#include <numbers>

#include <fmt/format.h>

#include "problems/judge.hpp"

using namespace grassmann;
using namespace testing;
using oracle::linspace;

namespace {

struct Problem {
  Dense a, b;     ///< B is empty for the identity.
  Values lowest;  ///< Ascending.
};

/// Linear elements for a string of `n` free nodes, with one more at each end that `penalty` holds.
Problem string_with(Index n, double penalty, double end_mass) {
  Problem string{second_difference(n + 2), 6 * oracle::eye(n + 2) - second_difference(n + 2), {}};
  for (const auto& [end, next] : {std::pair<Index, Index>(0, 1), {n + 1, n}}) {
    string.a(end, end) = penalty;
    if (end_mass == 1) continue;
    string.b(end, end) = end_mass;
    string.a(end, next) = string.a(next, end) = string.b(end, next) = string.b(next, end) = 0;
  }
  for (Index k = 1; k <= n; ++k) {
    const double half =
        std::sin(static_cast<double>(k) * std::numbers::pi / (2 * static_cast<double>(n + 1)));
    string.lowest.push_back(4 * half * half / (6 - 4 * half * half));
  }
  return string;
}

/// Blocks [2 1; 1 2] at scales that grow by 10⁸ each, with the eigenvalues 1 and 3 times the scale.
Problem staircase(Index blocks) {
  Problem steps{Dense(2 * blocks, 2 * blocks), {}, {}};
  for (Index k = 0; k < blocks; ++k) {
    const double scale = std::pow(1e8, k - blocks / 2);
    steps.a(k, k) = steps.a(blocks + k, blocks + k) = 2 * scale;
    steps.a(k, blocks + k) = steps.a(blocks + k, k) = scale;
    steps.lowest.insert(steps.lowest.end(), {scale, 3 * scale});
  }
  return steps;
}

Eigenspace<double> solve_stored(const Problem& problem, bool sparse,
                                const EigenspaceOptions<double>& options) {
  const auto stored = [&](const Dense& a) { return sparse ? as_sparse(a) : Operator<double>(spread(a)); };
  return problem.b.rows == 0 ? eigenspace(stored(problem.a), options)
                             : eigenspace(stored(problem.a), stored(problem.b), options);
}

/// Each eigenvalue is within its bound, and that is small beside it.
void judge_relatively(const Values& expected, const Values& found, const Report& report,
                      double accuracy = 1e-10) {
  CAPTURE(report.start, report.notes, residuals(report));
  REQUIRE(report.converged());
  CHECK(report.verified == true);
  CHECK(report.unique == true);
  for (std::size_t j = 0; j < found.size(); ++j) {
    INFO(fmt::format("eigenvalue {}: {} for {}, bound {}", j, found[j], expected[j],
                     report.eigenvalue_error_bounds.at(j).value()));

    CHECK(std::abs(found[j] - expected[j]) <= report.eigenvalue_error_bounds.at(j).value());
    CHECK(report.eigenvalue_error_bounds[j].value() <= accuracy * std::abs(expected[j]));
  }
}

void judge_lowest(const Problem& problem, bool sparse, Index m) {
  const auto result = solve_stored(problem, sparse, {.dimension = m, .which = Which::smallest});
  judge_relatively(problem.lowest, result.eigenvalues, result.report);
}

}  // namespace

TEST_CASE("penalties, light rows and rows without mass cost no digit") {
  const bool sparse = GENERATE(false, true);
  for (const auto& [penalty, end_mass] : {std::pair(1e30, 1.0), {1.0, 1e-20}, {1.0, 0.0}}) {
    CAPTURE(sparse, penalty, end_mass);
    judge_lowest(string_with(40, penalty, end_mass), sparse, 4);
  }
}

TEST_CASE("eigenvalues that span 70 orders of magnitude are found from either end") {
  const bool sparse = GENERATE(false, true);
  const Problem steps = staircase(10);
  for (const Index m : {5, 12, 20}) {
    CAPTURE(sparse, m);
    judge_lowest(steps, sparse, m);
    const auto top = solve_stored(steps, sparse, {.dimension = m});
    judge_relatively({steps.lowest.rbegin(), steps.lowest.rend()}, top.eigenvalues, top.report);
  }
}

TEST_CASE("one small row among many even ones keeps its eigenvalue") {
  // The first row is that of the identity at a scale of 10⁻¹⁵, so its Schur complement is 10⁻³⁰ (1 − 0.5²).
  Problem problem{oracle::diag(oracle::join({1e-30}, linspace(1, 2, 39))), {}, {0.75e-30, 1}};
  problem.a(0, 1) = problem.a(1, 0) = 0.5e-15;
  judge_lowest(problem, GENERATE(false, true), 2);
}

TEST_CASE("the units of the unknowns change no eigenvalue beyond its bound, and no verdict") {
  for (unsigned seed = 0; seed < 6; ++seed) {
    CAPTURE(seed);
    const Problem plain =
        string_with(17 + 9 * seed, seed % 3 == 0 ? 1e25 : 1, seed % 3 == 0 ? 1 : 1e-9 * (seed % 3 - 1));
    const Dense d = random_units(plain.a.rows, seed);
    judge_lowest({d * plain.a * d, d * plain.b * d, plain.lowest}, seed % 2 == 1, 1 + seed);

    const Dense ring = second_difference(12 + seed, true) + oracle::eye(12 + seed),
                e = random_units(ring.rows, seed);
    const auto tied =
        solve_stored({e * ring * e, e * e, {}}, seed % 2 == 0, {.dimension = 2, .which = Which::smallest});
    CHECK((tied.report.verified == true && tied.report.unique == false));
    CHECK(std::abs(tied.eigenvalues[0] - 1) <= tied.report.eigenvalue_error_bounds[0].value());
  }
}

TEST_CASE("a loose answer's bounds are true") {
  for (unsigned seed = 0; seed < 6; ++seed) {
    const Index n = 30 + 7 * seed;
    const Dense b = oracle::with_spectrum(linspace(1e-3, 1, n), seed),
                d = seed < 3 ? oracle::eye(n) : random_units(n, seed);
    EigenspaceTracker<double> tracker({.dimension = 5, .which = Which::smallest, .newton = {.reduce = 0.1}});
    for (int k = 0; k < 3; ++k) {
      const Dense a = oracle::symmetric(n, seed + 1) + 1e-4 * k * k * oracle::symmetric(n, 9);
      const auto result = tracker.next(spread(d * a * d), spread(d * b * d));
      CAPTURE(seed, k, result.report.start);
      CHECK((result.report.residual > 1e-12) == (k > 0));
      judge_relatively(eigenvalues(a, b), result.eigenvalues, result.report, 1e-4);
    }
  }
}

TEST_CASE("a badly scaled complex sequence is tracked") {
  const Problem string = string_with(40, 1e30, 1);
  const Dense d = random_units(42, 1);
  // Giving each unknown a phase changes no eigenvalue.
  const auto turned = [&](const Dense& a) {
    Matrix<Complex> result = spread(d * a * d, Dense(42, 42));
    result.for_each(
        [](Index i, Index j, Complex& entry) { entry *= std::polar(1.0, static_cast<double>(i - j)); });
    return result;
  };
  EigenspaceTracker<Complex> tracker({.dimension = 3, .which = Which::smallest});
  tracker.next(turned(string.a + 1e-4 * oracle::diag(linspace(0, 1, 42))), turned(string.b));
  const auto result = tracker.next(turned(string.a), turned(string.b));
  judge_relatively(string.lowest, result.eigenvalues, result.report);
  CHECK(result.report.start == "previous");
}

TEST_CASE("a singular mass leaves the finite eigenvalues, at either end and under constraints") {
  const bool sparse = GENERATE(false, true);
  const Problem string = string_with(20, 1, 0);
  const auto top = solve_stored(string, sparse, {.dimension = 2});
  judge_relatively({string.lowest.rbegin(), string.lowest.rend()}, top.eigenvalues, top.report);
  judge_lowest(string, sparse, 20);
  CHECK_REFUSED(solve_stored(string, sparse, {.dimension = 21}), "only 20 are finite");

  // Lagrange multipliers hold the ends.
  const Problem loose = string_with(20, 1, 1);
  Dense ends(22, 2);
  ends(0, 0) = ends(21, 1) = 1;
  const Problem held{oracle::blocks(loose.a, ends, ends.t(), Dense(2, 2)),
                     oracle::blocks(loose.b, Dense(22, 2), Dense(2, 22), Dense(2, 2)), loose.lowest};
  judge_lowest(held, sparse, 3);
  CHECK_REFUSED(solve_stored(held, sparse, {.dimension = 21, .which = Which::smallest}),
                "only 20 are finite");
}

TEST_CASE("an eigenvalue that its bound does not support is no success, unless it is zero") {
  const Dense walled = second_difference(30) + oracle::diag(oracle::join(Values(29, 0), {1e20}));
  const Report hidden = eigenspace(as_callback(walled), {.dimension = 2, .which = Which::smallest}).report;
  CHECK(has_note(hidden, "eigenvalue 1 is not accurate"));
  CHECK(hidden.status == Status::inaccurate);
  CHECK(eigenspace(as_callback(second_difference(30, true)), {.dimension = 1, .which = Which::smallest})
            .report.converged());
  CHECK(eigenspace(spread(second_difference(30, true)), {.dimension = 3, .which = Which::smallest})
            .report.notes.empty());
  // They fall evenly through the rounding of the largest, so no gap sets any apart as zeros.
  Values decaying;
  for (int k = 0; k < 30; ++k) decaying.push_back(std::pow(0.1, k));
  CHECK(eigenspace(spread(oracle::with_spectrum(decaying)), {.dimension = 9}).report.converged());
  CHECK(eigenspace(spread(oracle::with_spectrum(decaying)), {.dimension = 16}).report.status ==
        Status::inaccurate);
}

TEST_CASE("PCA keeps the small variances beside a huge column, in tall and wide tables") {
  const auto [samples, width] = GENERATE(table<Index, Index>({{40, 9}, {12, 30}}));
  // Orthonormal, centred columns are uncorrelated, so their variances are the eigenvalues.
  Dense seeds = oracle::gaussian(samples, 7, 1);
  for (Index i = 0; i < samples; ++i) seeds(i, 0) = 1;
  const Values lengths{1e12, 1e6, 3, 2, 1, 0.5};
  const Dense columns = oracle::q_factor(seeds).part(0, 1, samples, 6) * oracle::diag(lengths);
  Dense table(samples, width);
  for (Index j = 0; j < 6; ++j) {
    for (Index i = 0; i < samples; ++i) table(i, 7 - j) = columns(i, j);
  }
  Values expected;
  for (const double length : lengths) expected.push_back(length * length / static_cast<double>(samples - 1));
  const Pca result = pca(spread(table), {.dimension = 4});
  judge_relatively(expected, result.variances, result.report);
  CHECK(std::abs(gathered(result.components)(4, 3)) > 1 - 1e-9);
}

TEST_CASE("an eigenvalue that is 1e16 times the next does not drown it, in either storage") {
  constexpr Index n = 100;
  const Dense rest = oracle::with_spectrum(oracle::linspace(1, 5, n - 1), 3),
              coupling = oracle::gaussian(n - 1, 1, 4);
  const Dense a = oracle::blocks(1e16 * oracle::eye(1), coupling.t(), coupling, rest);
  const auto result = GENERATE(false, true) ? eigenspace(as_sparse(a), {.dimension = 3})
                                            : eigenspace(spread(a), {.dimension = 3});
  judge_relatively({1e16, 5, 5 - 4.0 / (n - 2)}, result.eigenvalues, result.report);
}

TEST_CASE("a tracker keeps the inner product of a scaled matrix from step to step") {
  const Index n = 8;
  EigenspaceTracker<double> tracker({n, Which::smallest});
  for (const double drift : {1.0, 1.01, 1.02}) {
    // Each pair of rows is [[2, 1], [1, 2]] in a unit of its own.
    Dense a(n, n);
    Values exact;
    for (Index i = 0; i < n; i += 2) {
      const double unit = std::pow(drift * 300, static_cast<double>(i) / 2);
      a(i, i) = a(i + 1, i + 1) = 2 * unit;
      a(i, i + 1) = a(i + 1, i) = unit;
      exact.insert(exact.end(), {unit, 3 * unit});
    }
    const auto result = tracker.next(spread(a));
    for (Index j = 0; j < n; ++j) CHECK(std::abs(result.eigenvalues[j] - exact[j]) <= 1e-12 * exact[j]);
  }
}
