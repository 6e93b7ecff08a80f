// The thresholds of the dense starts, in the normal form.
#pragma once

#include "subspace/tuning.hpp"

namespace grassmann::tuning {

/// Small enough, at the usual gaps, for Lanczos's guards to sit out the Newton step.
inline constexpr double lanczos_guard_residual = 2e-5;
/// A check of convergence costs about as much as a step.
inline constexpr Index lanczos_steps_a_check = 10;
/// Lanczos's forecast of its steps is low by about this factor. Checks pause until then, if that is far
/// ahead.
inline constexpr double lanczos_forecast_margin = 1.3;
/// By the time the block has converged, so many times its width are good enough to precondition.
inline constexpr Index lanczos_vectors_kept = 3;
/// The reflectors of a tail that is level to this share are dropped, for about one digit an iteration.
inline constexpr double level_tail_spread = 0.1;
/// A Schur start looks this many columns further for a wider gap.
inline constexpr Index width_search = 5;

}  // namespace grassmann::tuning
