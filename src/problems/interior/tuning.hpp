// The thresholds of interior Hermitian windows, in the normal form.
#pragma once

#include "problems/hermitian/tuning.hpp"

namespace grassmann::tuning::interior {

// The plan.

/// Guards for both sides together. Under one shift, each Krylov iteration gains about the ratio of the
/// block's reach to the wanted eigenvalues', so there are more of them.
inline Index guard_count(Index wanted, bool one_shift) {
  return std::max<Index>(16, one_shift ? wanted : wanted / 2);
}
/// A previous answer serves while it has this share of those guards left.
inline constexpr Index least_guard_divisor = 4;
/// Each round of Lanczos's method doubles the guards, as the obstacle is a cluster that reaches past them.
inline constexpr int rounds = 6;

// Lanczos's method.

/// The first round finds eigenvalues up to this multiplicity; later ones, up to the block's width.
inline constexpr Index first_block = 8;
/// A restart keeps half of the basis, and the other half must take several blocks.
inline Index lanczos_capacity(Index width, Index block) {
  return 2 * width + 4 * block;
}
inline constexpr int restarts_a_round = 12;
/// Newton's method takes over at this relative residual in the first round. Each further one squares it.
inline constexpr double first_residual = 1e-3, least_residual = 1e-12;
/// Rounding drowns the other eigenvalues of the inverse if the nearest is this many times nearer to the
/// shift. The shift then moves by the second share of their distance.
inline constexpr double widest_distance_ratio = 1e6, shift_move = 1e-3;
inline constexpr int most_shift_moves = 3;
/// In a gap, the spectrum is folded this share of the block's spread short of its nearest Ritz value, which
/// may still be too far out.
inline constexpr double fold_inset = 0.5;
/// Bisection brings the shift to the eigenvalues of an interval that is up to 10⁹ times too wide.
inline constexpr int most_bisections = 30;

// Preconditioners.

/// A shift keeps this share of the block's reach away from every Ritz value, or the errors of that one's
/// vector would be magnified past the others.
inline constexpr double shift_clearance = 4e-3;
/// Eigenvalues that are this many times further from the window than they spread lie at the edges of a gap.
/// Each edge then gets its own shift, the second share of that spread inside the gap.
inline constexpr double gap_ratio = 2, gap_inset = 0.1;
/// A sparse factor in single precision serves a block that reaches this far. Its pivots may magnify the
/// rounding a hundredfold.
inline constexpr double least_single_reach = 3e-4;

// The Newton step.

/// A guard is solved for with the wanted columns while it lies within so many of their residuals, or this
/// share of the guards' reach, of them. Left outside, it would make the equation nearly singular.
inline constexpr double close_in_residuals = 2, close_share = 0.05;
/// The other guards only have to keep up with the sequence. Under one shift, a step of inverse iteration does
/// that.
inline constexpr double guard_reduction = 0.03;
inline constexpr int guard_iterations = 2;
/// GMRES sees the norm of the whole block, of which one column has less.
inline constexpr double block_slack = 2;
/// Krylov iterations, beyond which the next stage is cheaper; and a bound for the paper's exact steps.
inline constexpr int eigenbasis_limit = 30, resolvent_limit = 120, exact_limit = 600;

// Counting.

/// An interval is counted a little wider than it is, by more than the count's uncertainty, so that an
/// eigenvalue on an edge is found. Elimination without exchanges needs the second for that.
inline constexpr double slack_in_roundings = 32, dense_slack = 1e-8;
/// A count must be this many times more certain than the room that its edges have.
inline constexpr double certainty = 4;
/// An iteration of the probes has three products in single precision.
inline constexpr double probe_rounding = 3 * hermitian::single_product_rounding;
/// An eigenvalue on the widened edge itself calls for another count, with this much less slack.
inline constexpr double second_slack = 0.125;

}  // namespace grassmann::tuning::interior
