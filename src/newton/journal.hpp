#pragma once

#include "grassmann/newton/options.hpp"
#include "linalg/storage.hpp"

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

/// Returns work(), and adds its duration to a count of seconds.
template <class Work>
auto timed(double& seconds, Work work) {
  const Stopwatch watch(seconds);
  return work();
}

/// Throws InputError for a value that is out of range.
void validate(const NewtonOptions& options);

/// Adds the steps, stages, times and risk of an earlier solve to the report of one that builds on it.
void prepend_work(const Report& earlier, Report& report);

/// Whether a start was at hand.
enum class Origin { nothing, given, previous };

struct NamedStart {
  std::string name{};  ///< In the report. Empty for a stage that goes on from the one before.
  Origin origin = Origin::nothing;
};

/// The record of one solve, which may run the Newton loop several times.
class Journal {
 public:
  Journal(Grid grid, const NewtonOptions& options);

  const Grid& grid() const { return grid_; }
  const NewtonOptions& options() const { return options_; }

  /// That of the options, or what NewtonOptions::reduce makes of it.
  double tolerance() const { return tolerance_; }
  bool is_loose() const { return tolerance_ > options_.tolerance; }

  /// Tells the residual of the previous answer on this matrix. It counts until the first iterate is recorded.
  void loosen(double previous_residual);

  /// Asks for a residual well under the present one, for the sake of verification. False if rounding would
  /// not allow that.
  bool tighten();
  void return_to(double tolerance) { tolerance_ = tolerance; }
  /// Of the present Newton iteration.
  NamedStart start() const { return {report.start, origin_}; }
  /// Begins another, which may come to nothing.
  void try_start(const NamedStart& start);
  /// Names the start of the answer, whose verdicts are yet unknown. A note tells if a start at hand has
  /// failed.
  void name_start(const NamedStart& start);

  /// Adds an iterate to the history, and tells the monitor.
  void record(double residual, int krylov_iterations, std::function<AnyMatrix()> snapshot,
              std::optional<double> value = {});

  /// Adds stages to the plan. The time of the first that runs counts from here.
  void add_to_plan(const std::vector<std::string>& names);
  /// A stage has ended so, or has declined.
  void record_stage(std::string name, std::optional<Status> status);
  /// Adds a note, unless it is there already.
  void note(std::string text);

  /// Collective. Once true, it stays true.
  bool stop_requested();

  Report finish(Status status);

  Report report;

 private:
  Grid grid_;
  const NewtonOptions& options_;
  double tolerance_ = options_.tolerance;
  double begin_ = MPI_Wtime(), stage_begin_ = begin_;
  bool stopping_ = false;
  Origin origin_ = Origin::nothing;
  std::optional<NamedStart> first_start_;
  StorageReuse storage_;  ///< Every solve has a journal, and ends by giving back all that it does not keep.
};

}  // namespace grassmann
