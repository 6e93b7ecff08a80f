#pragma once

#include "grassmann/newton/options.hpp"

namespace grassmann {

/// Adds its own lifetime to a count of seconds.
class Stopwatch {
 public:
  explicit Stopwatch(double& seconds) : seconds_(seconds) {}
  Stopwatch(const Stopwatch&) = delete;
  Stopwatch& operator=(const Stopwatch&) = delete;
  ~Stopwatch() { seconds_ += MPI_Wtime() - begin_; }

 private:
  double& seconds_;
  double begin_ = MPI_Wtime();
};

/// Throws InputError for a value that is out of range.
void validate(const NewtonOptions& options);

/// The record of one solve, which may run the Newton loop several times.
class Journal {
 public:
  Journal(Grid grid, const NewtonOptions& options);

  const Grid& grid() const { return grid_; }
  const NewtonOptions& options() const { return options_; }
  bool safeguarded() const { return options_.method == Method::automatic; }

  /// Adds an iterate to the history, and tells the monitor.
  void record(double residual, int krylov_iterations, std::function<AnyMatrix()> snapshot);

  /// Adds a note, unless it is there already.
  void note(std::string text);

  /// Collective. Once true, it stays true.
  bool stop_requested();

  Report finish(Status status);

  Report report;

 private:
  Grid grid_;
  const NewtonOptions& options_;
  double begin_ = MPI_Wtime();
  bool stopping_ = false;
};

}  // namespace grassmann
