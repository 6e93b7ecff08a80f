#include "problems/judge.hpp"
#include "problems/lagrangian/staged_solve.hpp"
#include "support/full_frame.hpp"

using namespace grassmann;
using namespace testing;
using oracle::linspace;

namespace {

void judge_lagrangian(const Dense& h, const Eigenspace<double>& result) {
  judge(h, h.rows / 2, Which::largest, result);
  const Dense x = gathered(result.basis);
  CHECK(worst_column(x.t() * oracle::symplectic_form(x.columns) * x) < 1e-13);
}

}  // namespace

TEST_CASE("the dominant Lagrangian subspace is found, also when H is singular") {
  for (const Values& values : {Values{2}, linspace(0.1, 3, 19), Values{3, 2, 1, 0, 0, 0, 0, 0, 0},
                               Values(8, 0), Values{1, 1, 1, 1e-4, 1e-8, 1e-9, 1e-10, 1e-14}}) {
    CAPTURE(values);
    const Dense h = hamiltonian_with(values, 1);
    const auto result = lagrangian(spread(h));
    judge_lagrangian(h, result);
    CHECK(result.report.unique == (*std::min_element(values.begin(), values.end()) > 1e-12));
  }
}

TEST_CASE("each Lagrangian stage solves by itself") {
  using Stage = LagrangianStage;
  const Values values = linspace(0.1, 1, 9);
  const Dense h = hamiltonian_with(values, 2);
  const Block matrix = spread(h),
              near = spread(stepped(symplectic_frame(9, 2), 0.01 * oracle::symmetric(9, 3)).left(9),
                            LagrangeGrassmann(world(), 9).layout());
  const NewtonOptions options;
  for (const Stage stage : {Stage{Stage::previous},
                            {Stage::given},
                            {Stage::single_decomposition},
                            {Stage::double_decomposition}}) {
    Journal journal(world(), options);
    LagrangianSolve solve(matrix, 1, &near, journal);
    const auto result = solve.result(run_plan({stage}, solve, journal).value());
    judge_lagrangian(h, result);
    CHECK(result.report.start == stage.label().start.name);
    CHECK((result.report.newton_steps == 0) == (stage.start == Stage::double_decomposition));
  }
}

TEST_CASE("Algorithm 2 takes the paper's step, and converges cubically") {
  const Dense h = hamiltonian_with(linspace(1, 3, 5), 2);
  const Dense frame = stepped(symplectic_frame(5, 2), 0.08 * oracle::symmetric(5, 3));
  const Block start = spread(frame.left(5));
  for (const Chart::Kind chart : {Chart::qr, Chart::cayley, Chart::exp}) {
    const auto all = lagrangian(spread(h), {&start, {.method = Method::newton, .chart = chart}});
    judge_lagrangian(h, all);
    const double order = oracle::convergence_order([&](double distance) {
      const Block near = spread(stepped(symplectic_frame(5, 2), distance * oracle::symmetric(5, 3)).left(5));
      return lagrangian(spread(h), {&near, {.method = Method::newton, .chart = chart, .max_steps = 1}})
          .report.residual;
    });
    CHECK(std::abs(order - 3) < 0.05);
    const auto one =
        lagrangian(spread(h), {&start, {.method = Method::newton, .chart = chart, .max_steps = 1}});
    const Dense expected = stepped(frame, Partition(h, frame, 5).sylvester_step(), chart).left(5);
    CHECK(size(projector(gathered(one.basis)) - projector(expected)) < 1e-12);
  }
}

TEST_CASE("a Lagrangian saddle is left, or named") {
  const Dense h = hamiltonian_with({3, 2, -1}, 4);
  const Block saddle = spread(symplectic_frame(3, 4).left(3));
  judge_lagrangian(h, lagrangian(spread(h), {&saddle}));
  CHECK(lagrangian(spread(h), {&saddle, {.method = Method::newton}}).report.status == Status::wrong_subspace);
}

TEST_CASE("a Lagrangian subspace is tracked through a sign change and a jump") {
  LagrangianTracker tracker;
  for (int k = 0; k < 5; ++k) {
    const Dense h = hamiltonian_with(oracle::join(linspace(1, 2, 10), {0.15 - 0.1 * k}), k < 4 ? 1 : 2) +
                    1e-3 * k * hamiltonian_with(linspace(0, 1, 11), 3);
    const auto result = tracker.next(spread(h));
    judge_lagrangian(h, result);
    if (k > 0 && k < 4) CHECK((result.report.start == "previous" && result.report.newton_steps <= 4));
  }
}

TEST_CASE("a matrix or start without the structure is refused, with its defect") {
  const Dense h = hamiltonian_with({1, 2, 3}, 1);
  const Block start = spread(oracle::gaussian(6, 3, 1));
  CHECK_REFUSED(lagrangian(spread(oracle::diag({1, -0.999}))), "1.0e-03");
  CHECK_REFUSED(lagrangian(spread(oracle::symmetric(5, 1))), "even");
  CHECK_REFUSED(lagrangian(spread(h), {&start}), "not Lagrangian");
}

TEST_CASE("a Lagrangian solve verifies only if it is asked to") {
  const Dense h = hamiltonian_with({1, 2, 3}, 1);
  judge(h, 3, Which::largest, lagrangian(spread(h), {.newton = {.verify = false}}), std::nullopt);
}
