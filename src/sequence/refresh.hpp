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
  bool is_stale(double cost) const { return wasted_ > std::max(cost, tuning::fresh_passes); }

 private:
  double fewest_ = infinity;  ///< Iterations a step.
  double wasted_ = 0;
};

}  // namespace grassmann
