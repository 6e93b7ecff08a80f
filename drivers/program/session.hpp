// What every solving command does around its solves: outputs, progress, the checkpoint, stopping and the
// report.
#pragma once

#include <functional>

#include "program/outputs.hpp"
#include "program/task.hpp"

namespace grassmann::program {

enum ExitCode { success = 0, system_failure = 1, bad_input = 2, not_converged = 3 };

class Session {
 public:
  /// Checks that all outputs can be written.
  Session(Grid grid, const Arguments& arguments, std::size_t solves);

  Outputs& outputs() { return outputs_; }
  SequenceFiles& files() { return files_; }

  /// Runs the solves that are not finished yet. `dimension` is part of the checkpoint's identity.
  ExitCode run(Index dimension, const std::function<Outcome(Task&)>& solve);

 private:
  bool is_brief() const;
  void open_checkpoint(Index dimension);
  Outcome perform(Task& task, const std::function<Outcome(Task&)>& solve);
  void deliver(std::size_t position, double seconds_left, Outcome& outcome) const;

  Grid grid_;
  const Arguments& arguments_;
  std::size_t solves_;
  Outputs outputs_;
  SequenceFiles files_;
  std::optional<Checkpoint> checkpoint_;
};

}  // namespace grassmann::program
