#pragma once

#include "grassmann/newton/report.hpp"
#include "linalg/scalar.hpp"
#include "newton/approximate_inverse.hpp"
#include "sequence/tuning.hpp"

namespace grassmann {

/// An approximate inverse that serves a sequence. It is stale once the iterations that a fresh one would have
/// saved add up to its cost. Counting iterations, and not seconds, lets all ranks and runs agree.
template <class T, class Aim>
class KeptInverse : public ApproximateInverse<T, Aim> {
 public:
  KeptInverse(ApproximateInverse<T, Aim> inverse = {}) : ApproximateInverse<T, Aim>(std::move(inverse)) {}

  /// Notes a solve for which it was kept.
  void served(const Report& report) {
    if (report.newton_steps == 0) return;
    const double each = static_cast<double>(report.krylov_iterations) / report.newton_steps;
    // While the solves get cheaper, their earlier excess says nothing about what a rebuild would save.
    if (each < fewest_) wasted_ = 0;
    fewest_ = std::min(fewest_, each);
    const double fresh = this->follows_aim ? std::min(fewest_, tuning::fresh_iterations) : fewest_;
    wasted_ += (each - fresh) * report.newton_steps;
  }

  bool is_stale() const { return wasted_ > std::max(this->cost, tuning::least_rebuild_cost); }

 private:
  double fewest_ = infinity;  ///< Iterations a step.
  double wasted_ = 0;
};

}  // namespace grassmann
