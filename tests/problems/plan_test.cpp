// The Hermitian plans, and each of their stages run through the driver.
#include "problems/hermitian/solver.hpp"
#include "problems/judge.hpp"
#include "starts/starts.hpp"

using namespace grassmann;
using namespace grassmann::hermitian;
using namespace testing;
using oracle::linspace;
using oracle::with_spectrum;
using P = Preconditioner;

namespace {

const EigenspaceOptions<double> lowest{.dimension = 4, .which = Which::smallest};

EigenspaceSolver<double> following(std::vector<Stage> stages,
                                   const EigenspaceOptions<double>& options = lowest) {
  for (Stage& stage : stages) stage.guards = 8;
  return {options, false, [=](const Shape&, const History&) { return Plan{false, stages}; }};
}

Stage expansion(P preconditioner, bool has_room = false, Precision precision = Precision::full) {
  return {.start = preconditioner == P::factor ? Start::solves : Start::products,
          .preconditioner = preconditioner,
          .precision = precision,
          .has_room = has_room,
          .accuracy = 1e-9,
          .passes = 40};
}

Stage lanczos_stage(Index passes, Index least_passes = 0) {
  return {.start = Start::lanczos,
          .preconditioner = P::lanczos_vectors,
          .precision = Precision::single,
          .passes = passes,
          .least_passes = least_passes};
}

std::vector<std::string> outcomes(const Report& report) {
  std::vector<std::string> names;
  for (const StageRecord& stage : report.stages) names.push_back(stage.outcome);
  return names;
}

Dense spread_out(Index n) {
  return with_spectrum(oracle::join(linspace(-1, -0.2, 14), linspace(0, 0.1, n - 14)));
}

}  // namespace

TEST_CASE("each dense stage solves a matrix and a pencil by itself") {
  using enum Precision;
  const Dense a = spread_out(90),
              root = oracle::diag(linspace(1, 2, 90)) + 0.01 * oracle::gaussian(90, 90, 1);
  const Operator<double> mass = spread(root.t() * root);
  for (const Stage& stage : {lanczos_stage(80), Stage{Start::decomposition, P::tridiagonal, single},
                             Stage{Start::decomposition, P::eigenbasis, single},
                             Stage{Start::decomposition, P::eigenbasis}, Stage{Start::decomposition, P::none},
                             expansion(P::none), expansion(P::factor), expansion(P::factor, true)}) {
    const auto result = following({stage}).solve(spread(a), nullptr);
    judge(a, 4, Which::smallest, result);
    CHECK(result.report.plan.at(0).starts_with(result.report.start));
    const auto general = following({stage}).solve(spread(root.t() * a * root), &mass);
    CHECK(general.report.verified == true);
    CHECK(size(oracle::diag(general.eigenvalues) - oracle::diag(result.eigenvalues)) < 1e-11);
  }
}

TEST_CASE("further Lanczos steps save Krylov iterations, also where the Krylov space closes") {
  // The rest of the spectrum is zero.
  const Index rank = GENERATE(130, 45);
  Values spectrum(130);
  for (Index k = 0; k < rank; ++k) spectrum[k] = -std::pow(k + 1.0, -1.5);
  const Dense a = with_spectrum(spectrum);
  const auto iterations = [&](Index least) {
    const auto result = following({lanczos_stage(100, least)}).solve(spread(a), nullptr);
    judge(a, 4, Which::smallest, result);
    return result.report.krylov_iterations;
  };
  CHECK(iterations(1000) < iterations(0));
}

TEST_CASE("each sparse stage solves by itself") {
  const Dense a = second_difference(120);
  for (const Stage& stage : {expansion(P::multigrid), expansion(P::multigrid, true), expansion(P::factor),
                             expansion(P::factor, true), expansion(P::factor, true, Precision::single)})
    judge(a, 4, Which::smallest, following({stage}).solve(as_sparse(a), nullptr));
}

TEST_CASE("the driver goes on after a stage that declines, or finds the wrong subspace") {
  const Dense a = with_spectrum(linspace(0, 1, 60));
  const Block saddle = spread(oracle::orthogonal(60, 0).part(0, 1, 60, 12));
  const EigenspaceOptions<double> options{.dimension = 4, .which = Which::smallest, .start = &saddle};
  const std::vector<Stage> stages{{Start::given, P::none},
                                  {Start::go_on, P::kept},
                                  lanczos_stage(25),
                                  expansion(P::factor),
                                  {Start::decomposition, P::none}};
  const auto result = following(stages, options).solve(spread(a), nullptr);
  judge(a, 4, Which::smallest, result);
  CHECK(outcomes(result.report) ==
        std::vector<std::string>{"wrong-subspace", "declined", "declined", "converged"});
  CHECK(result.report.plan.size() == 7);
  CHECK(has_note(result.report, "the given start did not lead"));
  CHECK(following({stages[0]}, options).solve(spread(a), nullptr).report.status == Status::wrong_subspace);
}

TEST_CASE("a stage that cannot reach the tolerance stalls, and the next goes on from it") {
  const EigenspaceOptions<double> options{
      .dimension = 4, .which = Which::smallest, .newton = {.tolerance = 1e-19}};
  const Report report =
      following({{Start::decomposition, P::eigenbasis, Precision::single}, {Start::go_on, P::kept}}, options)
          .solve(spread(spread_out(40)), nullptr)
          .report;
  CHECK(outcomes(report) == std::vector<std::string>{"stalled", "stalled"});
  CHECK((report.start == "single-precision-decomposition" && report.residual < 1e-14));
}

TEST_CASE("a large plan goes straight to a direct stage where Newton's method would not pay") {
  const auto first = [](Index wanted, const History& history) {
    const Stage stage =
        choose_plan({.n = 4096, .wanted = wanted, .tracking = true, .tolerance = 1e-12}, history).stages[0];
    return start_name(stage, true);
  };
  CHECK(first(400, {Origin::previous, 1e-4, History::usable}) == "previous");
  CHECK(first(400, {Origin::previous, 0.2, History::usable}) == "single-precision-decomposition");
  CHECK(first(2048, {Origin::previous, 1e-4, History::usable}) == "double-precision-decomposition");
  CHECK(first(600, {Origin::previous, 1e-4, History::usable}) == "previous");
  CHECK(first(600, {Origin::previous, 1e-2, History::usable}) == "double-precision-decomposition");
  CHECK(first(40, {Origin::previous, 1e-2, History::usable}) == "previous");
  CHECK(first(2048, {}) == "double-precision-decomposition");
  CHECK(first(40, {}) == "lanczos");
  CHECK(first(400, {Origin::given, 1e-3}) == "single-precision-decomposition");
  CHECK(first(400, {Origin::given, 1e-9}) == "given");
}

TEST_CASE("one hard matrix does not leave a sequence on the fall-back") {
  int calls = 0;
  EigenspaceSolver<double> solver(lowest, true, [&](const Shape& shape, const History& history) {
    Plan plan = choose_plan(shape, history);
    if (calls++ == 0) plan.stages = {expansion(P::factor)}, plan.stages[0].guards = 8;
    return plan;
  });
  Report report;
  for (int k = 0; k < 2; ++k)
    report = solver.solve(spread(spread_out(60) + 1e-4 * k * oracle::symmetric(60, 1)), nullptr).report;
  CHECK(report.stages.at(0).name == "previous, eigenbasis, in single");
  CHECK(report.converged());
}

TEST_CASE("a sequence may change its storage and its mass") {
  EigenspaceTracker<double> tracker(lowest);
  for (int k = 0; k < 8; ++k) {
    const Dense a = second_difference(70) + 1e-3 * k * oracle::diag(linspace(0, 1, 70));
    const Operator<double> stored = k % 4 < 2 ? as_sparse(a) : Operator<double>(spread(a));
    const auto result = k % 3 == 2 ? tracker.next(stored, as_sparse(oracle::eye(70))) : tracker.next(stored);
    CAPTURE(k);
    judge(a, 4, Which::smallest, result);
    CHECK((result.report.start == "previous") == (k > 0));
  }
}

TEST_CASE("a mass that is overwritten in place is noticed") {
  const Dense a = spread_out(50);
  Block b = spread(oracle::eye(50));
  const Operator<double> mass(b);
  EigenspaceTracker<double> tracker(lowest);
  const double first = tracker.next(spread(a), mass).eigenvalues[0];
  b.for_each([](Index, Index, double& entry) { entry *= 2; });
  CHECK(std::abs(tracker.next(spread(a), mass).eigenvalues[0] - first / 2) < 1e-13);
  b.for_each([](Index i, Index j, double& entry) { entry = i + j == 97 ? 3 : entry; });
  CHECK_REFUSED(tracker.next(spread(a), mass), "not positive definite");
}

TEST_CASE("the tolerance, the reduction and the dimension may change within a sequence") {
  const auto matrix = [](int k) {
    return with_spectrum(linspace(0, 1, 80)) + 1e-4 * k * k * oracle::symmetric(80, 1);
  };
  EigenspaceTracker<double> tracker(lowest);
  tracker.next(spread(matrix(0)));
  const Report reduced = tracker.next(spread(matrix(1)), {.reduce = 1e-2}).report;
  CHECK((reduced.residual > 1e-11 && reduced.residual <= 1e-2 * reduced.history[0].residual &&
         reduced.verified == true));
  const Report loose = tracker.next(spread(matrix(2)), {.tolerance = 1e-5, .verify = false}).report;
  CHECK((loose.residual > 1e-12 && loose.residual <= 1e-5 && !loose.verified.has_value()));
  for (const Index m : {20, 2, 4}) {
    const auto result =
        tracker.next(spread(matrix(3)), m == 4 ? SolveOverrides() : SolveOverrides{.dimension = m});
    judge(matrix(3), m, Which::smallest, result);
    CHECK(result.report.start == "previous");
  }
}

TEST_CASE("a few eigenvalues may follow the whole spectrum in a sequence") {
  constexpr Index n = 300;
  const Dense a = with_spectrum(linspace(0, 1, n)), next = a + 1e-3 * oracle::symmetric(n, 1);
  EigenspaceTracker<double> tracker(lowest);
  tracker.next(spread(a), {.dimension = n});
  judge(next, 1, Which::smallest, tracker.next(spread(next), {.dimension = 1}));
}

TEST_CASE("a large dense plan is made for the tolerance that a reduction asks for") {
  constexpr Index n = 1000;
  const auto matrix = [](double coupling) {
    Block a(world(), n, n);
    a.for_each([&](Index i, Index j, double& entry) {
      entry = i == j ? std::pow(0.8, i) : std::abs(i - j) == n / 2 ? coupling : 0;
    });
    return a;
  };
  double roughness = 0, tolerance = 0;
  EigenspaceSolver<double> solver(
      {.dimension = 2, .which = Which::largest}, true, [&](const Shape& shape, const History& history) {
        std::tie(roughness, tolerance) = std::pair(history.roughness, shape.tolerance);
        return choose_plan(shape, history);
      });
  solver.solve(matrix(0.01), nullptr, {});
  solver.solve(matrix(0.02), nullptr, {.reduce = 1e-2});
  CHECK(tolerance > 1e-9);
  CHECK(tolerance == 1e-2 * roughness);
}

TEST_CASE("a preconditioner goes stale under steady waste, but not while the solves get cheaper") {
  const Pencil<double> pencil = Normalizer<double>()(spread(spread_out(200)), nullptr, {1, 4, 12});
  const Region region{.wanted = 4, .width = 12};
  const StartWithSolver<double> start = decompose(pencil, region, Precision::single, true);
  const auto is_stale_after = [&](std::initializer_list<int> iterations) {
    ShiftSet<double> shifts;
    shifts.adopt(start.solver);
    for (const int count : iterations) shifts.served({.newton_steps = 1, .krylov_iterations = count});
    shifts.refresh(pencil, region, start.vectors);
    return shifts.empty();
  };
  CHECK(is_stale_after({10, 10, 10, 10}));
  CHECK(!is_stale_after({20, 14, 10, 6, 4, 3, 3, 3}));
}

TEST_CASE("a factor is kept while the matrix is near") {
  const auto factorizations = [](double drift_a_step) {
    EigenspaceTracker<double> tracker(lowest);
    int count = 0;
    for (int k = 0; k < 8; ++k)
      count +=
          tracker.next(GridLaplacian{53, 41, std::exp(drift_a_step * k)}.with()).report.sparse_factorizations;
    return count;
  };
  CHECK(factorizations(0) == 1);
  CHECK(factorizations(0.1) > factorizations(0.01));
  CHECK(factorizations(0.01) < 8);
}

TEST_CASE("an end that stands out is found without a factorisation") {
  // Each row is coupled to far rows, so a factor would be nearly full.
  constexpr Index n = 3000;
  std::vector<Entry<double>> entries;
  for (Index i = world().rank(); i < n; i += world().size()) {
    entries.push_back({i, i, i < 3 ? 30.0 - 5.0 * static_cast<double>(i) : 0});
    for (const Index j : {(7 * i + 1) % n, (113 * i + 5) % n, (i * i + 17) % n})
      entries.insert(entries.end(), {{i, j, 0.5}, {j, i, 0.5}});
  }
  const Operator<double> a = sparse_operator(world(), n, entries);
  const auto result = eigenspace(a, {.dimension = 2});
  CHECK(result.report.verified == true);
  CHECK(result.report.start == "lanczos");
  CHECK(result.report.sparse_factorizations == 0);
  const Dense x = gathered(result.basis);
  CHECK(worst_column(gathered(a * result.basis) - x * oracle::diag(result.eigenvalues)) < 1e-10);
  // The two large entries of the diagonal are moved but little by the rest.
  CHECK(std::abs(result.eigenvalues[0] - 30) < 1);
  CHECK(std::abs(result.eigenvalues[1] - 25) < 1);
}

TEST_CASE("the largest magnitudes come from both ends") {
  const bool sparse = GENERATE(false, true);
  for (const double sign : {1, -1}) {
    const Dense a = sign * oracle::with_spectrum(oracle::join({-9, 8, -7, 3}, oracle::linspace(-2, 2, 40)));
    const auto result = eigenspace(stored(a, sparse), {.dimension = 3, .which = Which::largest_magnitude});
    CHECK(result.report.verified == true);
    CHECK(size(oracle::diag(result.eigenvalues) - sign * oracle::diag({-9, 8, -7})) < 1e-10);
  }
}
