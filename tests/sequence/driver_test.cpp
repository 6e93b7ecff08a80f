// The driver on stages that do as they are told.
#include "sequence/driver.hpp"

#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;
using enum Status;

namespace {

struct Stage {
  std::optional<Status> ends;  ///< Empty for a stage that declines.
  bool verifies = true;
  Safeguard safeguard = Safeguard::watchdog;

  StageLabel label() const { return {{"scripted"}, "no preconditioner", safeguard}; }
};

struct Scripted : StagedSolve<Stage> {
  std::string calls;
  std::optional<Status> last_before;

  bool start(const Stage& stage, std::optional<Status> before) override {
    calls += 's';
    last_before = before;
    return stage.ends.has_value();
  }
  Status refine(const Stage& stage) override { return calls += 'r', *stage.ends; }
  bool verify(const Stage& stage) override { return calls += 'v', stage.verifies; }
};

/// `calls` has the first letter of each function that the driver must call.
Scripted check_run(const std::vector<Stage>& plan, const std::string& calls, std::optional<Status> status) {
  const NewtonOptions options;
  Journal journal(world(), options);
  Scripted solve;
  CHECK(run_plan(plan, solve, journal) == status);
  CHECK(solve.calls == calls);
  CHECK(journal.report.plan.size() == plan.size());
  CHECK(std::ssize(journal.report.stages) == std::ranges::count(calls, 's'));
  return solve;
}

}  // namespace

TEST_CASE("the driver ends at the first verified answer") {
  check_run({{converged}, {converged}}, "srv", converged);
  check_run({{}, {stalled}, {converged, false}, {converged}}, "ssrsrvsrv", converged);
}

TEST_CASE("the driver never calls an answer converged that failed its verification") {
  check_run({{converged, false}}, "srv", wrong_subspace);
  CHECK(check_run({{converged, false}, {}, {}}, "srvss", wrong_subspace).last_before == wrong_subspace);
  check_run({{}, {}}, "ss", std::nullopt);
}

TEST_CASE("nothing follows a limit, an interruption or the paper's iteration") {
  check_run({{max_steps}, {converged}}, "sr", max_steps);
  check_run({{interrupted}, {converged}}, "sr", interrupted);
  check_run({{converged, false, Safeguard::none}, {converged}}, "srv", wrong_subspace);
}

TEST_CASE("a stop that leaves an answer without a verdict interrupts the solve") {
  const bool verify = GENERATE(true, false);
  const NewtonOptions options{.verify = verify, .should_stop = [] { return true; }};
  Journal journal(world(), options);
  Scripted solve;
  CHECK(run_plan<Stage>({{converged}}, solve, journal) == (verify ? interrupted : converged));
}
