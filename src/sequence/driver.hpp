// The one driver. It runs a plan: start, refine, verify, and on to the next stage if any of them fails.
#pragma once

#include <fmt/format.h>

#include <vector>

#include "newton/newton_loop.hpp"

namespace grassmann {

/// What the driver and the report know of a stage.
struct StageLabel {
  NamedStart start;
  std::string inverse;  ///< How the Newton equation is preconditioned.
  Safeguard safeguard;  ///< A stage without one is the paper's iteration, and nothing follows it.

  std::string text() const {
    return fmt::format("{}, {}", start.name.empty() ? "go on" : start.name, inverse);
  }
};

/// One problem on one matrix. A `Stage` is a row of that problem's plans, and has a `label()`.
template <class Stage>
class StagedSolve {
 public:
  virtual ~StagedSolve() = default;

  /// Makes the stage's start and its approximate inverse. `before` is how the last Newton iteration ended,
  /// and empty if there was none. False if the stage has nothing to offer.
  virtual bool start(const Stage& stage, std::optional<Status> before) = 0;

  virtual Status refine(const Stage& stage) = 0;

  /// Fills in the report's verdicts. False if the subspace is shown to be the wrong one.
  virtual bool verify(const Stage& stage) = 0;
};

/// True if another stage may do better.
inline bool is_curable(std::optional<Status> status) {
  return status == Status::stalled || status == Status::wrong_subspace;
}

/// How the last Newton iteration ended; empty if no stage gave a start.
template <class Stage>
std::optional<Status> run_plan(const std::vector<Stage>& plan, StagedSolve<Stage>& solve, Journal& journal) {
  Timings& seconds = journal.report.seconds;
  for (const Stage& stage : plan) journal.add_to_plan({stage.label().text()});
  std::optional<Status> status;
  for (const Stage& stage : plan) {
    const StageLabel label = stage.label();
    const bool started = timed(seconds.start, [&] { return solve.start(stage, status); });
    if (started) {
      journal.name_start(label.start);
      status = solve.refine(stage);
      if (status == Status::converged && !timed(seconds.verify, [&] { return solve.verify(stage); }))
        status = Status::wrong_subspace;
      // A check that was cut short has to be made again.
      const bool lacks_verdict = journal.options().verify && !journal.report.verified;
      if (status == Status::converged && lacks_verdict && journal.stop_requested())
        status = Status::interrupted;
    }
    journal.record_stage(label.text(), started ? status : std::nullopt);
    if (started && (!is_curable(status) || label.safeguard == Safeguard::none)) break;
  }
  return status;
}

/// Where the first stage of a plan may start from.
inline Origin origin_of(bool has_previous, bool has_given) {
  return has_previous ? Origin::previous : has_given ? Origin::given : Origin::nothing;
}

inline Safeguard safeguard_of(Method method) {
  return method == Method::automatic ? Safeguard::watchdog : Safeguard::none;
}

}  // namespace grassmann
