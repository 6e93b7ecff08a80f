// What the Newton iterations of Hermitian problems have in common.
#pragma once

#include "newton/newton_loop.hpp"
#include "pencil/shifted_solver.hpp"
#include "problems/hermitian/tuning.hpp"
#include "subspace/window.hpp"

namespace grassmann {

enum class Steps {
  exact,     ///< The paper's: each column has its own shift, and is solved to working accuracy.
  inexact,   ///< No more than the wanted columns need.
  tracking,  ///< The guards converge too, for the sake of the next start.
};

inline Steps steps_of(Safeguard safeguard, bool tracking) {
  return safeguard == Safeguard::none ? Steps::exact : tracking ? Steps::tracking : Steps::inexact;
}

/// What stays the same from step to step.
template <class T>
struct StepContext {
  const Pencil<T>& pencil;
  Window window;
  Steps steps;
  const SharedSolver<T>& solver;      ///< May be null.
  const Matrix<Single<T>>& single_a;  ///< Empty for products in double.
  /// True if nothing better can follow, so that an iteration that is stuck has only to meet the tolerance on
  /// the residual.
  bool lenient = false;

  bool suits_single(const Ritz<T>& ritz) const {
    return !single_a.empty() && ritz.has_wide_gap(window.wanted);
  }
  bool has_column_shifts() const { return solver && solver->has_column_shifts(); }

  /// What has to fall to the tolerance in each column: its residual, magnified where the tolerance on that
  /// would leave a wanted eigenvalue inaccurate.
  std::vector<double> errors(const Ritz<T>& ritz, double tolerance) const {
    std::vector<double> errors = ritz.error;
    for (Index j = 0; j < window.wanted && steps != Steps::exact; ++j) {
      // An eigenvalue errs by the residual, or by its square over the gap. In a graded pencil the gap says
      // nothing about what is negligible.
      const double gap = ritz.gap(j), size = std::max(std::abs(ritz.theta[j]), pencil.scaling ? 0 : gap);
      const double allowed =
          std::max(tuning::hermitian::roundings_in_a_tie * ritz.rounding[j], tolerance * size);
      const double needed = std::max(allowed, std::sqrt(allowed) * std::sqrt(gap)) / ritz.sensitivity[j];
      errors[j] *= std::max(1.0, tolerance / needed);
    }
    return errors;
  }

  Evaluation evaluation(const Ritz<T>& ritz, const std::vector<double>& errors) const {
    const double residual = ritz.worst_error(window.wanted);
    const double error = std::max(residual, std::ranges::max(part_of(errors, {0, window.wanted})));
    // Magnified rounding may keep a residual above the tolerance. One that has come down to it is as good as
    // it gets.
    const bool is_at_rounding =
        residual <= tuning::hermitian::ritz_rounding(ritz.width()) * ritz.magnification;
    const double if_stuck = is_at_rounding ? residual / ritz.magnification
                            : lenient      ? residual
                                           : std::max(residual, error / tuning::hermitian::stall_allowance);
    return {residual, error, if_stuck};
  }
};

}  // namespace grassmann
