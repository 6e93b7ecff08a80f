#pragma once

#include <functional>
#include <string>
#include <vector>

#include "grassmann/grassmann.hpp"
#include "report/json.hpp"

namespace grassmann::benchmark {

inline constexpr double tolerance = 1e-12;

struct Settings {
  Index n = 4096;  ///< The other problems' sizes follow from it.
  int steps = 10;
  int repeats = 3;
  double patience = 3;  ///< An iterative peer is stopped at this many times the best time so far.
  std::uint64_t seed = 0;
  bool peers = true;
  std::vector<std::string> workloads{"walk", "flat", "molecule", "kernel"};
  std::vector<Index> dimensions{40, 400};
  std::vector<std::string> recorded{};  ///< Folders of pencils.
};

enum class Verdict { correct, wrong, stopped };

/// One timed solve of a peer.
struct Trial {
  double seconds = 0;
  Verdict verdict = Verdict::wrong;
};

struct Peer {
  std::string name;

  /// Solves matrix k of the sequence. It gives up, where it can, after the seconds that it is passed.
  std::function<Trial(int k, double patience)> solve;

  bool competes = true;  ///< False for one that is only shown beside the others.
};

/// The seconds for each matrix of a sequence, in each of several runs.
using Runs = std::vector<std::vector<double>>;

struct Race {
  std::string winner{};  ///< Empty if no peer ran, or none was right.
  Runs runs{};
  Json screening = Json::array();  ///< Every peer on one matrix.
};

/// Tries every peer on one of `count` matrices, and times those that might be the fastest on all of them.
Race race(const std::vector<Peer>& peers, int count, const Settings& settings);

/// Wall-clock seconds, from a barrier to a barrier.
double timed(const Grid& grid, const std::function<void()>& work);

double median(std::vector<double> values);

/// Runs `work` on rank 0 while the others sleep, so that it can have their cores.
void alone(const Grid& grid, const std::function<void()>& work);

/// Collects our own runs through a sequence.
class SequenceLog {
 public:
  explicit SequenceLog(Grid grid) : grid_(std::move(grid)) {}

  /// `solve` returns the report for matrix k; k = 0 begins a run. Throws unless that has converged.
  void run(int k, const std::function<Report()>& solve);

  const Runs& runs() const { return runs_; }

  /// Of the last run: the means over the matrices after the first, and each solve.
  Json summary() const;

 private:
  Grid grid_;
  Runs runs_;
  std::vector<Report> reports_;
};

/// Which matrices of a sequence a row is about: the sum over all, the mean over those after the first, or the
/// second alone.
enum class Span { whole, further, one };

/// Our median and range beside those of a race's winner.
Json row(const std::string& kind, const std::string& name, Span span, const Runs& ours, const Race& race);

/// The rows "whole sequence", with the details, and "each further matrix".
void add_sequence_rows(const std::string& name, const SequenceLog& log, const Race& race, Json& rows);

/// Each returns a list of rows.
Json block_product_rows(const Grid& grid, const Settings& settings);
Json recorded_rows(const Grid& grid, const Settings& settings);
Json symmetric_rows(const Grid& grid, const Settings& settings);
Json unrelated_rows(const Grid& grid, const Settings& settings);
Json efficiency_rows(const Grid& grid, const Settings& settings);
Json memory_rows(const Grid& grid, const Settings& settings);
Json nonnormal_rows(const Grid& grid, const Settings& settings);
Json regulator_rows(const Grid& grid, const Settings& settings);
Json discrete_rows(const Grid& grid, const Settings& settings);
Json interior_rows(const Grid& grid, const Settings& settings);
Json slicing_rows(const Grid& grid, const Settings& settings);

Json bandwidth_rows(const Grid& grid, const Settings& settings);
Json laplacian_rows(const Grid& grid, const Settings& settings);

/// Throws Error unless our own answer has passed its check.
void require_correct(bool correct, const std::string& what);

}  // namespace grassmann::benchmark
