// The thresholds of the Hermitian starts, in the normal form.
#pragma once

#include "subspace/tuning.hpp"

namespace grassmann::tuning::hermitian {

// Starts.

/// A random block has small residuals when most of the spectrum is one cluster.
inline constexpr int least_lobpcg_iterations = 2;
/// Small enough, at the usual gaps, for Lanczos's guards to sit out the Newton step.
inline constexpr double lanczos_guard_residual = 2e-5;
/// A check of convergence costs about as much as a step.
inline constexpr Index lanczos_steps_a_check = 10;
/// Lanczos's forecast of its steps is low by about this factor. Checks pause until then, if that is far
/// ahead.
inline constexpr double lanczos_forecast_margin = 1.3, lanczos_far_ahead = 1.5;
/// By the time the block has converged, so many times its width are good enough to precondition.
inline constexpr Index lanczos_vectors_kept = 3;
/// Inverse iteration moves its shift after so many steps, and gives up after so many shifts without progress.
inline constexpr int steps_a_shift = 6, most_idle_shifts = 8;
/// A column is locked once its error is this share of the gap that the others have to resolve.
inline constexpr double locking_share = 1e-2;
/// Its backward error must be under the first of these too; the second is enough where there is no gap.
inline constexpr double loosest_locked = 1e-3, locked_without_gap = 1e-9;
/// A shift serves the Newton steps if the last wanted Ritz value is at most this many gaps above it.
inline constexpr double furthest_useful_shift = 30;

// Preconditioners.

/// A shift keeps this many residuals under a Ritz value, and this share of the block's spread: any closer,
/// and the inverse would show little but the lowest eigenvector.
inline constexpr double residuals_under = 3, spread_under = 0.01;
/// Nor does it come within this many roundings, where definiteness is a matter of chance.
inline constexpr double roundings_under = 100;
/// The distances of the shifts that are tried grow as a factorial, and so many span 15 orders of magnitude.
inline constexpr int most_shifts = 14;
/// The reflectors of a tail that is level to this share are dropped, for about one digit an iteration.
inline constexpr double level_tail_spread = 0.1;

// Restarted Lanczos.

/// A restart keeps half of the basis, and the other half must take several blocks.
inline Index lanczos_capacity(Index width, Index block) {
  return 2 * width + 4 * block;
}
/// After so many restarts a wider block is the better remedy.
inline constexpr int restarts_a_round = 12;
/// Rounding drowns the other eigenvalues of the inverse if the nearest is this many times nearer to the
/// shift. The shift then moves by the second share of their distance.
inline constexpr double widest_distance_ratio = 1e6, shift_move = 1e-3;
/// In a gap, the spectrum is folded this share of the block's spread short of its nearest Ritz value, which
/// may still be too far out.
inline constexpr double fold_inset = 0.5;

// Shifts.

/// A shift keeps this share of the block's reach away from every Ritz value, or the errors of that one's
/// vector would be magnified past the others.
inline constexpr double shift_clearance = 4e-3;
/// A sparse factor in single precision serves a block that reaches this far. Its pivots may magnify the
/// rounding a hundredfold.
inline constexpr double least_single_reach = 3e-4;
/// A matrix that may be semidefinite is first factored this many roundings under zero.
inline constexpr double roundings_under_zero = 2;
/// Block Lanczos finds eigenvalues up to this multiplicity, which covers the six rigid motions of a free
/// body.
inline constexpr Index lanczos_block = 8;

}  // namespace grassmann::tuning::hermitian
