#pragma once

#include "grassmann/newton/report.hpp"
#include "linalg/scalar.hpp"
#include "sequence/tuning.hpp"

namespace grassmann {

/// Decides when a sequence replaces the preconditioner that it has kept. All costs are counted in Krylov
/// iterations, and not in seconds, so that all ranks and all runs agree.
class RefreshRule {
 public:
  /// Notes a solve for which the preconditioner was kept. One with a shift for each column is known to need
  /// very few iterations while it is fresh.
  void served(const Report& report, bool has_column_shifts) {
    if (report.newton_steps == 0) return;
    const double each = static_cast<double>(report.krylov_iterations) / report.newton_steps;
    // While the solves get cheaper, their earlier excess says nothing about what a rebuild would save.
    if (each < fewest_) wasted_ = 0;
    fewest_ = std::min(fewest_, each);
    const double fresh = has_column_shifts ? std::min(fewest_, tuning::fresh_iterations) : fewest_;
    wasted_ += (each - fresh) * report.newton_steps;
  }

  /// True once the iterations that a fresh one would have saved add up to the cost of building it.
  bool is_stale(double cost) const { return wasted_ > std::max(cost, tuning::least_rebuild_cost); }

  /// The same question for a factor, answered before the solve. `log_condition` estimates the logarithm of
  /// the condition number of the old matrix's inverse times the new one. The factor is kept while the extra
  /// passes that this predicts are under what a matrix has cost on average since it was made, its own cost
  /// included.
  bool keeps_factor(double log_condition, double cost) {
    const double contraction = tuning::fresh_contraction + std::tanh(log_condition / 4);
    if (!(contraction < tuning::slowest_kept_contraction)) return false;
    const double extra =
        tuning::fresh_passes * (std::log(tuning::fresh_contraction) / std::log(contraction) - 1);
    if (extra * matrices_ > cost + wasted_) return false;
    wasted_ += extra;
    ++matrices_;
    return true;
  }

 private:
  double fewest_ = infinity;  ///< Iterations a step.
  double wasted_ = 0;
  int matrices_ = 1;
};

}  // namespace grassmann
