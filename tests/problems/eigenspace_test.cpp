#include <map>

#include "parallel/handles.hpp"
#include "pencil/normalizer.hpp"
#include "problems/judge.hpp"
#include "reference/slepc.hpp"
#include "starts/starts.hpp"
#include "subspace/rayleigh_system.hpp"
#include "support/full_frame.hpp"

using namespace grassmann;
using namespace testing;
using oracle::join;
using oracle::linspace;
using oracle::with_spectrum;

namespace {

Values geometric(double first, double last, Index count) {
  Values values = linspace(std::log(first), std::log(last), count);
  for (double& value : values) value = std::exp(value);
  return values;
}

}  // namespace

TEST_CASE("hard spectra are solved from no start") {
  // The larger size starts by Lanczos or LOBPCG, and the smaller by a decomposition.
  const Index n = GENERATE(45, 420);
  const std::map<std::string, Values> spectra{
      {"flat", linspace(-1, 1, n)},
      {"repeated past the guards", join(Values(30, -1), linspace(0, 1, n - 30))},
      {"a tight cluster past the guards", join(linspace(-1, -1 + 1e-9, 30), linspace(0, 1, n - 30))},
      {"low rank", join({-3, -2}, Values(n - 2, 0))},
      {"stiff", geometric(1e-10, 1, n)},
      {"an outlier", join({-1e7}, linspace(0, 1, n - 1))},
      {"zero", Values(n, 0)}};
  for (const auto& [name, values] : spectra) {
    CAPTURE(n, name);
    const auto result = solved(with_spectrum(values), {.dimension = 4, .which = Which::smallest});
    // The stiff spectrum's lowest eigenvalues are only 6·10⁻¹² apart.
    for (Index j = 0; j < 4; ++j)
      CHECK(std::abs(result.eigenvalues[j] - values[j]) <
            1e-12 * std::max(-values[0], values.back()) + 1e-300);
    CHECK(result.report.unique == (values[4] - values[3] > 1e-12 * std::max(-values[0], values.back())));
  }
}

TEST_CASE("Newton supplies the final digits") {
  const std::map<std::string, Values> by_start{
      {"single-precision-decomposition", linspace(0, 1, 60)},
      {"lanczos", join(linspace(0, 0.1, 400), linspace(0.2, 1, 20))}};
  for (const auto& [start, values] : by_start) {
    const Report report = solved(with_spectrum(values), {.dimension = 4}).report;
    CHECK(report.start == start);
    CHECK(report.history[0].residual > 1e-9);
    CHECK(report.newton_steps >= 1);
  }
}

TEST_CASE("a crowded end with many wanted eigenvalues is decomposed") {
  const Dense a = with_spectrum(linspace(0, 1, 420));
  CHECK(solved(a, {.dimension = 5}).report.start == "single-precision-decomposition");
}

TEST_CASE("copies of an eigenvalue are found without verification") {
  // One Krylov sequence holds a single vector of each eigenspace.
  const Values values = join(join(linspace(0, 0.1, 400), linspace(0.2, 1, 18)), {0.9, 0.9});
  const Dense rotated = with_spectrum(values), diagonal = oracle::diag(values);
  for (const Dense* a : {&rotated, &diagonal})
    judge(*a, 5, Which::largest, eigenspace(spread(*a), {.dimension = 5, .newton = {.verify = false}}),
          std::nullopt);
}

TEST_CASE("edge sizes, scales and grids") {
  CHECK(solved(second_difference(20, true), {.dimension = 4, .which = Which::smallest}).report.unique ==
        false);
  CHECK(solved(second_difference(20, true), {.dimension = 5, .which = Which::smallest}).report.unique ==
        true);
  solved(second_difference(20), {.dimension = 20});
  solved(second_difference(20), {.dimension = 19});
  solved(Dense{{2, 1}, {1, 2}}, {.dimension = 1});
  solved(-5 * oracle::eye(1), {.dimension = 1});
  for (const double scale : {1e-250, 1e250})
    solved(scale * with_spectrum(linspace(0, 1, 40)), {.dimension = 3});
  const Dense grading = oracle::diag(geometric(1e-6, 1e6, 50));
  solved(grading * with_spectrum(linspace(1, 2, 50)) * grading, {.dimension = 6});
  const Dense a = oracle::symmetric(61, 1);
  for (const Grid& grid : all_grids(4))
    judge(a, 5, Which::largest, eigenspace(spread(a, grid), {.dimension = 5}));
}

TEST_CASE("random problems are solved, and the error bound holds") {
  for (unsigned seed = 0; seed < 8; ++seed) {
    const Index n = 15 + 11 * seed, m = 1 + (7 * seed) % 13;
    CAPTURE(seed);
    Dense a = oracle::symmetric(n, seed);
    const auto result = eigenspace(
        spread(a), {.dimension = m, .which = Which::smallest, .newton = {.tolerance = 1e-5, .seed = seed}});
    solved(a, {.dimension = m, .which = seed % 2 == 0 ? Which::largest : Which::smallest});
    symmetric_eigen(a);
    const Dense x = gathered(result.basis);
    CHECK(size(x - projector(a.left(m)) * x) <= result.report.subspace_error_bound.value_or(0) + 1e-13);
  }
}

TEST_CASE("a matrix-free operator refines a start without a preconditioner") {
  const Dense a = with_spectrum(join({-3, -2}, linspace(0, 1, 38)));
  const Block start = spread(oracle::orthogonal(40, 0).left(2) + 1e-4 * oracle::gaussian(40, 2, 1));
  const auto result = eigenspace(as_callback(a), {.which = Which::smallest, .start = &start});
  judge(a, 2, Which::smallest, result);
  CHECK(result.report.start == "given");
}

TEST_CASE("a start on a saddle is never returned as converged") {
  const Index n = GENERATE(50, 420);
  const Dense a = with_spectrum(linspace(0, 1, n));
  const Block saddle = spread(oracle::orthogonal(n, 0).part(0, 1, n, 3));
  solved(a, {.which = Which::smallest, .start = &saddle});
  const Report plain =
      eigenspace(spread(a),
                 {.which = Which::smallest, .start = &saddle, .newton = {.method = Method::newton}})
          .report;
  CHECK(plain.status == Status::wrong_subspace);
  CHECK(plain.verified == false);
}

TEST_CASE("Algorithm 1 takes the paper's step, and converges cubically") {
  const Dense a = with_spectrum(join({-5, -4, -3}, linspace(0, 1, 13)));
  const Dense frame = stepped(oracle::orthogonal(16, 0), 0.06 * oracle::gaussian(3, 13, 1));
  const Block start = spread(frame.left(3));
  for (const Chart::Kind chart : {Chart::qr, Chart::cayley, Chart::exp}) {
    EigenspaceOptions<double> options{
        .which = Which::smallest, .start = &start, .newton = {.method = Method::newton, .chart = chart}};
    CHECK(solved(a, options).report.newton_steps <= 3);
    options.newton.max_steps = 1;
    const auto one = eigenspace(spread(a), options);
    CHECK(one.report.status == Status::max_steps);
    const Dense expected = stepped(frame, Partition(a, frame, 3).sylvester_step(), chart).left(3);
    CHECK(size(projector(gathered(one.basis)) - projector(expected)) < 1e-11);
    const double order = oracle::convergence_order([&](double h) {
      const Block near = spread(stepped(oracle::orthogonal(16, 0), h * oracle::gaussian(3, 13, 1)).left(3));
      options.start = &near;
      return eigenspace(spread(a), options).report.residual;
    });
    CHECK(std::abs(order - 3) < 0.05);
  }
}

TEST_CASE("SLEPc agrees") {
  const Block a = spread(oracle::symmetric(90, 5));
  const auto ours = eigenspace(a, {.dimension = 6});
  const auto theirs = reference::solve_with_slepc<double>(a, {.count = 6});
  REQUIRE(theirs.passes(1e-12));
  CHECK(std::abs(theirs.eigenvalues[5] - ours.eigenvalues[5]) < 1e-11);
  CHECK(principal_angles(ours.basis, theirs.basis).back() < 1e-9);
}

TEST_CASE("a slow drift takes few steps from the previous answer") {
  const Dense a = with_spectrum(linspace(0, 1, 200)), e = with_spectrum(linspace(-1, 1, 200), 1);
  EigenspaceTracker<double> tracker({.dimension = 9, .which = Which::smallest});
  for (int k = 0; k < 7; ++k) {
    const auto result = tracker.next(spread(a + 1e-3 * k * e));
    judge(a + 1e-3 * k * e, 9, Which::smallest, result);
    if (k == 0) continue;
    CHECK(result.report.start == "previous");
    CHECK((result.report.newton_steps >= 1 && result.report.newton_steps <= 4));
  }
  const Dense smaller = oracle::symmetric(30, 2);
  judge(smaller, 9, Which::smallest, tracker.next(spread(smaller)));
}

TEST_CASE("a decaying spectrum is tracked in single steps once it is extrapolated") {
  constexpr Index n = 420, m = 4;
  const Dense points = oracle::gaussian(n, 2, 1);
  EigenspaceTracker<double> tracker({.dimension = m});
  for (int k = 0; k < 6; ++k) {
    Dense a(n, n);
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i < n; ++i)
        a(i, j) =
            std::exp(-(1 + 0.01 * k) * std::hypot(points(i, 0) - points(j, 0), points(i, 1) - points(j, 1)));
    }
    const auto result = tracker.next(spread(a));
    CAPTURE(k, residuals(result.report));
    if (k >= 4) CHECK((result.report.start == "previous" && result.report.newton_steps == 1));
    if (k == 5) judge(a, m, Which::largest, result);
  }
}

TEST_CASE("a wide block is tracked in groups of columns") {
  const Dense a = with_spectrum(linspace(0, 1, 260)), e = with_spectrum(linspace(-1, 1, 260), 1);
  EigenspaceTracker<double> tracker({.dimension = 190, .which = Which::smallest});
  tracker.next(spread(a));
  const auto result = tracker.next(spread(a + 1e-3 * e));
  judge(a + 1e-3 * e, 190, Which::smallest, result);
  CHECK(result.report.start == "previous");
  CHECK(result.report.newton_steps <= 3);

  const Pencil<double> pencil = Normalizer<double>()(spread(a + 1e-3 * e), nullptr, {1, 190, 209});
  const Region window{.wanted = 190, .width = 209};
  const StartWithSolver<double> start = decompose(pencil, window, Precision::single, true);
  const Ritz<double> ritz = rayleigh_ritz(pencil, start.vectors);
  const auto groups = [&](Steps steps) {
    const Matrix<float> in_double;
    const NewtonOptions options;
    const Journal journal(world(), options);
    ShiftSet<double> shifts;
    shifts.adopt(start.solver);
    return RayleighEquation<double>({pencil, window, steps, shifts, in_double, journal}, ritz)
        .systems()
        .size();
  };
  CHECK(groups(Steps::tracking) == 2);
  CHECK(groups(Steps::inexact) == 1);
}

TEST_CASE("tracking survives a jump, a crossing and a dive") {
  EigenspaceTracker<double> tracker({.dimension = 5, .which = Which::smallest});
  const auto follow = [&](double wanderer, unsigned frame) {
    CAPTURE(wanderer, frame);
    const Dense a = with_spectrum(join(linspace(0, 0.99, 100), {wanderer}), frame);
    const auto result = tracker.next(spread(a));
    judge(a, 5, Which::smallest, result);
    CHECK(result.report.verified == true);
  };
  for (const double wanderer : {0.9, 0.5, -0.5, 0.035, 0.04, 0.045, 0.9}) follow(wanderer, 0);
  follow(0.9, 1);
}

TEST_CASE("a stale preconditioner is rebuilt") {
  const Dense a = with_spectrum(linspace(0, 1, 120)), e = with_spectrum(linspace(-1, 1, 120), 1);
  EigenspaceTracker<double> tracker({.dimension = 6, .which = Which::smallest});
  int rebuilt = 0;
  for (int k = 0; k < 14; ++k) {
    const Report report = tracker.next(spread(a + 0.02 * k * e)).report;
    CHECK(report.converged());
    rebuilt += static_cast<int>(
        std::count(report.notes.begin(), report.notes.end(), "the preconditioner was rebuilt"));
  }
  CHECK((rebuilt >= 1 && rebuilt < 7));
}

TEST_CASE("a stop on one rank ends the solve, and its snapshot continues it") {
  const Dense a = with_spectrum(linspace(0, 1, 70));
  Block saved;
  NewtonOptions newton;
  newton.monitor = [&](const Progress& progress) { saved = std::get<Block>(progress.snapshot()); };
  newton.should_stop = [] { return world().rank() == world().size() - 1; };
  CHECK(eigenspace(spread(a), {.dimension = 3, .newton = newton}).report.status == Status::interrupted);
  CHECK(solved(a, {.dimension = 3, .start = &saved}).report.start == "given");
}

TEST_CASE("halves of the ranks solve different problems") {
  const auto half = Communicator::split(MPI_COMM_WORLD, world().rank() % 2, 0);
  const Grid grid(half.get(), {.block_size = 4});
  const Dense a = oracle::symmetric(30, world().rank() % 2);
  judge(a, 3, Which::largest, eigenspace(spread(a, grid), {.dimension = 3}));
}

TEST_CASE("bad eigenproblems are refused") {
  const Block a = spread(oracle::symmetric(9, 1));
  const Block dependent = spread(Dense(9, 2)), short_start = spread(oracle::gaussian(8, 2, 1));
  CHECK_REFUSED(eigenspace(a, {.dimension = 10}), "from 1 to n = 9");
  CHECK_REFUSED(eigenspace(a, {.start = &dependent}), "rank-deficient");
  CHECK_REFUSED(eigenspace(a, {.start = &short_start}), "8 rows");
  CHECK_REFUSED(eigenspace(a, {.dimension = 1, .newton = {.tolerance = 0}}), "tolerance");
  CHECK_REFUSED(eigenspace(spread(oracle::gaussian(9, 9, 1)), {.dimension = 1}), "not symmetric");
  CHECK_REFUSED(eigenspace(spread(oracle::gaussian(9, 8, 1)), {.dimension = 1}), "square");
  CHECK_REFUSED(eigenspace(spread(oracle::diag({1, NAN, 2})), {.dimension = 1}), "NaN");
}
