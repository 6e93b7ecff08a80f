// What every solving command does around its solves: outputs, progress, the checkpoint, stopping and the
// report.
#pragma once

#include <functional>

#include "io/byte_stream.hpp"
#include "newton/journal.hpp"
#include "program/checkpoint.hpp"
#include "program/inputs.hpp"
#include "program/outputs.hpp"
#include "sequence/mode_follower.hpp"

namespace grassmann::program {

enum ExitCode { success = 0, system_failure = 1, bad_input = 2, not_converged = 3 };

/// What a command is told, and what it reports back, about one solve.
struct Task {
  std::size_t position = 0;
  const NewtonOptions& newton;

  /// True for the first solve of a run, and after one that was skipped: the tracker must be made anew.
  bool fresh = true;

  /// What the checkpoint has for a fresh solve to start from.
  std::optional<AnyMatrix> resumed{};

  /// The checkpoint's products of the solve before a fresh one.
  Products before{};

  double read_seconds = 0;
  std::vector<std::string> notes{};

  /// Opens a file and returns load(file), keeping its time and its notes.
  template <class Load>
  auto read(const Grid& grid, const Arguments& arguments, const std::string& path, const ParseHints& hints,
            Load load) {
    const Stopwatch watch(read_seconds);
    MatrixFile file = open_input(grid, arguments, path, hints);
    notes.insert(notes.end(), file.notes().begin(), file.notes().end());
    return load(file);
  }

  static bool compares(const Arguments& arguments, const Report& report) {
    return arguments.compare && report.status != Status::interrupted;
  }

  /// Gives a new follower what the checkpoint has of the modes so far.
  template <class T>
  void restore(ModeFollower<T>& modes) const {
    if (before.contains("modes"))
      modes.restore(std::get<Matrix<T>>(before.at("modes")),
                    std::get<Matrix<double>>(before.at("mode-labels")));
  }

  /// The checkpoint's start, else the user's, else null.
  template <class T>
  const Matrix<T>* start(const Matrix<T>& given) const {
    return resumed ? &std::get<Matrix<T>>(*resumed) : given.empty() ? nullptr : &given;
  }
};

/// The B of each solve in turn. It is read anew only when its path changes.
template <class T>
class MassSequence {
 public:
  /// Null if there is none.
  const Operator<T>* at(const Arguments& arguments, std::size_t position,
                        const std::function<Operator<T>(const std::string&)>& read) {
    const std::string wanted = path_at(arguments.masses, position);
    if (std::exchange(path_, wanted) != wanted) {
      mass_.reset();
      mass_ = read(path_);
    }
    return mass_ ? &*mass_ : nullptr;
  }

  /// For messages about the pencil.
  std::string with(const std::string& matrix) const {
    return mass_ ? matrix + " with --mass " + path_ : matrix;
  }
  Json name() const { return mass_ ? Json(path_) : Json(); }

 private:
  std::string path_;
  std::optional<Operator<T>> mass_;
};

struct Outcome {
  Json entry;
  Products products;
};

/// Adds what a checkpoint needs to keep the labels of the modes, if there are any.
template <class T>
Outcome with_modes(Outcome outcome, const ModeFollower<T>& modes) {
  auto [vectors, labels] = modes.saved();
  if (vectors.empty()) return outcome;
  outcome.products["modes"] = std::move(vectors);
  outcome.products["mode-labels"] = std::move(labels);
  return outcome;
}

class Session {
 public:
  /// Checks that all outputs can be written.
  Session(Grid grid, const Arguments& arguments, std::size_t solves);

  Outputs& outputs() { return outputs_; }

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
  std::optional<Checkpoint> checkpoint_;
};

}  // namespace grassmann::program
