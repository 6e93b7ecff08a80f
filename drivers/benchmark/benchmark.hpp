#pragma once

#include <functional>
#include <string>
#include <vector>

#include "grassmann/grassmann.hpp"
#include "program/json.hpp"

namespace grassmann::benchmark {

using program::Json;

inline constexpr double tolerance = 1e-12;

struct Settings {
  Index n = 4096;  ///< The other problems' sizes follow from it.
  int steps = 10;
  int repeats = 3;
  std::uint64_t seed = 0;
  bool peers = true;
  std::vector<std::string> workloads{"flat", "molecule", "kernel"};
  std::vector<Index> dimensions{40, 400};
};

/// One timed solve, and whether its answer was right.
struct Trial {
  double seconds = 0;
  bool correct = false;
};

/// A peer gives up, where it can, after the seconds that it is passed.
struct Peer {
  std::string name;
  std::function<Trial(double patience)> solve;
};

/// Times each peer, and repeats those that might be the fastest. Gives {"fastest", "seconds", "all"}.
Json race(const std::vector<Peer>& peers, const Settings& settings);

/// Wall-clock seconds, from a barrier to a barrier.
double timed(const Grid& grid, const std::function<void()>& work);

double median(std::vector<double> values);

/// Runs `work` on rank 0 while the others sleep, so that it can have their cores.
void alone(const Grid& grid, const std::function<void()>& work);

/// Collects the timings of a sequence of our solves.
class SequenceLog {
 public:
  explicit SequenceLog(Grid grid) : grid_(std::move(grid)) {}

  /// For the solver. Its monitor counts the products up to the last Newton step, and so without verification.
  NewtonOptions newton_options() const;

  /// `solve` returns the report of the next solve. Throws unless that has converged.
  void run(const std::function<Report()>& solve);

  /// The first solve, the mean of the others with its parts, and the total.
  Json summary() const;

 private:
  Grid grid_;
  std::vector<Report> reports_;
  std::vector<double> seconds_at_peak_;
  std::shared_ptr<double> latest_at_peak_ = std::make_shared<double>();
};

/// Each returns a list of rows, as made by `row`.
Json block_product_rows(const Grid& grid, const Settings& settings);
Json symmetric_rows(const Grid& grid, const Settings& settings);
Json efficiency_rows(const Grid& grid, const Settings& settings);
Json memory_rows(const Grid& grid, const Settings& settings);
Json nonnormal_rows(const Grid& grid, const Settings& settings);
Json regulator_rows(const Grid& grid, const Settings& settings);
Json laplacian_rows(const Grid& grid, const Settings& settings);

/// Our seconds beside those of the fastest correct peer in a race, for `count` matrices.
Json row(const std::string& name, double seconds, const Json& race, int count = 1);

/// Throws Error unless our own answer has passed its check.
void require_correct(bool correct, const std::string& what);

}  // namespace grassmann::benchmark
