// What the Newton steps of Hermitian pencils have in common.
#pragma once

#include "newton/journal.hpp"
#include "newton/newton_problem.hpp"
#include "subspace/shift_set.hpp"

namespace grassmann {

enum class Steps {
  exact,     ///< The paper's: each column has its own shift, and is solved to working accuracy.
  inexact,   ///< No more than the wanted columns need.
  tracking,  ///< The guards converge too, for the sake of the next start.
};

/// What stays the same from step to step.
template <class T>
struct StepContext {
  const Pencil<T>& pencil;
  const Region& region;
  Steps steps;
  const ShiftSet<T>& shifts;
  const Matrix<Single<T>>& single_a;  ///< Empty for products in double.
  const Journal& journal;

  bool suits_single(const Ritz<T>& ritz) const {
    return !single_a.empty() && ritz.has_wide_gap(region.wanted);
  }

  /// What has to fall to the tolerance in each column: its residual, magnified where the tolerance on that
  /// would leave a wanted eigenvalue inaccurate.
  std::vector<double> errors(const Ritz<T>& ritz) const {
    const double tolerance = journal.options().tolerance;
    std::vector<double> errors = ritz.error;
    for (Index j = 0; j < region.wanted && steps != Steps::exact; ++j) {
      // An eigenvalue errs by the residual, or by its square over the gap. In a graded pencil the gap says
      // nothing about what is negligible.
      const double gap = ritz.gap(j), size = std::max(std::abs(ritz.theta[j]), pencil.scaling ? 0 : gap);
      const double allowed = std::max(tuning::roundings_in_a_tie * ritz.rounding[j], tolerance * size);
      const double needed = std::max(allowed, std::sqrt(allowed) * std::sqrt(gap)) / ritz.sensitivity[j];
      errors[j] *= std::max(1.0, tolerance / needed);
    }
    return errors;
  }
  double worst_error(const Ritz<T>& ritz) const {
    return std::ranges::max(part_of(errors(ritz), {0, region.wanted}));
  }

  /// A Krylov solver sees one norm. These scale each residual to its error, but a guard's, which may be far
  /// larger, to no more than that share of the worst wanted one.
  std::vector<double> weights(const Ritz<T>& ritz, double guard_share) const {
    std::vector<double> weights = errors(ritz);
    const std::vector<double> norms = column_norms(ritz.residual);
    const double most = guard_share * worst_error(ritz);
    for (Index j = 0; j < ritz.width(); ++j) {
      if (j >= region.wanted) weights[j] = std::min(weights[j], most);
      weights[j] = weights[j] > 0 && norms[j] > 0 ? weights[j] / norms[j] : 1;
    }
    return weights;
  }

  /// If it `is_lenient`, an iteration that is stuck has only to meet the tolerance on the residual.
  Evaluation evaluation(const Ritz<T>& ritz, bool is_lenient) const {
    const double residual = ritz.worst_error(region.wanted), error = std::max(residual, worst_error(ritz));
    // Magnified rounding may keep a residual above the tolerance. One that has come down to it is as good as
    // it gets.
    const bool is_at_rounding = residual <= std::min(tuning::ritz_rounding(ritz.width()) * ritz.magnification,
                                                     tuning::roughest_resolved);
    const double if_stuck = is_at_rounding ? residual / ritz.magnification
                            : is_lenient   ? residual
                                           : std::max(residual, error / tuning::stall_allowance);
    return {residual, error, if_stuck};
  }
};

}  // namespace grassmann
