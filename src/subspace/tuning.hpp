// The thresholds of the spaces, their shifts and their Newton steps, in the normal form.
#pragma once

#include "pencil/tuning.hpp"

namespace grassmann::tuning {

// Blocks.

/// Columns past the wanted ones. Eight step over the multiplicities that symmetry brings, and a tenth keeps
/// the gap past them in proportion to the region.
inline Index guard_count(Index wanted) {
  return std::max<Index>(8, wanted / 10);
}
/// So many columns of a wide block tell how all of them behave, for a small share of the work.
inline constexpr Index sample_columns = 8;
/// The standard normal numbers in each row of a certifier's probes. Fewer would need more passes, and each
/// pass costs more with more.
inline constexpr Index probe_normals = 8;
/// Guards in units that suit the wanted eigenvalues are at most a thousand times as large as those.
inline constexpr double guard_share_of_horizon = 1e-4;

// Rounding.

/// The error of a Ritz value among `width`, relative to |x|ᴴ(|A| + |θ||B|)|x|. A few times the usual size.
inline double ritz_rounding(Index width) {
  return (8 + std::sqrt(static_cast<double>(width))) * epsilon<double>;
}
/// Eigenvalues within this many roundings of each other are equal.
inline constexpr double roundings_in_a_tie = 4;
/// Rounding that is magnified by less than this stays well under the default tolerance.
inline constexpr double harmless_magnification = 100;
/// An eigenvalue under this share of its sensitivity has fewer than six digits from products in double.
inline constexpr double least_cancellation = 1e-9;
/// A tridiagonal reduction errs by ε times the largest Ritz value. Once that is this many times the rounding
/// of another, Jacobi's method takes over.
inline constexpr double widest_ritz_range = 100;
/// The error of a product in single precision, relative to the length of the vector.
inline constexpr double single_product_rounding = 2 * epsilon<float>;
/// Rounding A to single precision must move the spectrum by much less than the gap.
inline constexpr double least_single_gap = 100 * epsilon<float>;
/// A stalled iteration is accepted this far from its goal, which lies close to the rounding level.
inline constexpr double stall_allowance = 100;

// Shifts.

/// A shift keeps the first number of a Ritz value's likely errors away from it, and the second share of the
/// spread of those after it. Nor does it come within the third number of roundings, where definiteness is a
/// matter of chance.
inline constexpr double errors_in_a_clearance = 3, shift_inset = 0.1, roundings_in_a_clearance = 100;
/// From this many times as far as they spread, a shift can hardly tell eigenvalues apart.
inline constexpr double far_ratio = 3;
/// The distances of the shifts that are tried grow as a factorial, and so many span 15 orders of magnitude.
inline constexpr int most_shifts = 14;
/// A start moves its shifts so often without resolving a further pair, and an iteration so often leaves its
/// point for a better one.
inline constexpr int most_idle_moves = 8;
/// A factor in single precision serves while the block reaches this far from the shift, relative to the norm.
inline constexpr double least_single_reach = 10 * epsilon<float>;
/// The Krylov iterations of a Newton step whose preconditioner was exact for the matrix before.
inline constexpr double fresh_iterations = 2;
/// With a fresh factor and a search space, one pass multiplies the residual by about the first of these, and
/// solving and verifying take the second number of passes.
inline constexpr double fresh_contraction = 0.07, fresh_passes = 10;
/// Past this, the estimate of a kept factor's convergence is too rough to act on.
inline constexpr double slowest_kept_contraction = 0.45;
/// A Ritz value's drift is measured against its distance from the shift, and at least this share of the
/// largest.
inline constexpr double least_drift_distance = 0.03;
/// The extremes of the diagonal's change belong to few rows, and slow the passes about half as much as a
/// change of all.
inline constexpr double local_change_share = 0.5;

// The Hermitian space.

/// Through factors, room for the last answers and three corrections of each column, unless the projected
/// pencil would then cost more than a pass. Cheap passes get the block, its corrections and its last step.
inline Index room_for(Index width, bool has_factors) {
  return has_factors ? std::max(std::min<Index>(7 * width + 16, 600), 4 * width) : 3 * width;
}
/// A pass of Lanczos's method takes so many products, unless the block is wider. Longer ones restart less
/// often, and orthogonalise against more.
inline constexpr Index products_a_pass = 24;
/// The Ritz vectors after the block hold what slows the convergence most.
inline constexpr Index blocks_kept_at_restart = 4;
/// A correction with less than this share outside the space has too few digits there to be worth a column.
inline constexpr double least_new_share = 1e-12;
/// The projected pencil is solved again at another shift once its own may have cost this many roundings.
inline constexpr double widest_projected_ratio = 300;
/// Block Lanczos finds eigenvalues up to this multiplicity, which covers the six rigid motions of a free
/// body.
inline constexpr Index lanczos_block = 8;
/// A Krylov space needs fewer columns the narrower its block is, but is read once for each step. Factors in
/// single precision are those whose passes are dear.
inline Index lanczos_columns(Index width, bool is_in_double) {
  return std::max(is_in_double ? lanczos_block / 2 : lanczos_block, width / 64 * 4);
}
/// A row whose quotient aᵢᵢ/bᵢᵢ lies this many times further out than the block's edge has an eigenvector of
/// its own, in which a random start has next to no part.
inline constexpr double outlying_quotient = 8;
/// A pair is resolved once its residual is the first share of the distance to the edge of the block, and its
/// backward error is under the second.
inline constexpr double resolved_share = 0.2, roughest_resolved = 1e-3;
/// A Ritz value has settled once a pass moves it, or its likely error is, less than this share of its gap.
inline constexpr double settled_share = 1e-2;

// The Newton step.

/// A guard joins the point while it lies within the first share of the guards' reach of the wanted
/// eigenvalues. A space with room solves for its guards exactly, so there only a near tie within the second
/// does.
inline constexpr double close_share = 0.05, tie_distance = 1e-3;
/// With room, a step aims at this share of the tolerance.
inline constexpr double step_goal = 0.9;
/// No column's shift goes further than this from the last wanted Ritz value towards the edge of the block.
inline constexpr double highest_shift_share = 0.6;
/// A column sits out once its error is this share of the tolerance.
inline constexpr double converged_share = 0.3;
/// Guards enter the wanted residuals through their squares, so under this share of the gap they sit out.
inline constexpr double idle_guard_share = 3e-3;
/// In the Krylov norm a guard counts for at most this share of the worst wanted column.
inline constexpr double guard_share = 0.03;
/// Under this error, the residual's rounding errors along X rival the residual.
inline constexpr double reprojection_error = 1e-9;
/// Rounding in single-precision products may take this share of the tolerance, summed over a solve.
inline constexpr double drift_share = 0.15;
/// No step is expected to multiply the error by less than this, as its preconditioner may be in single.
inline constexpr double floor_of_a_step = 2e-8;
/// Convergence is cubic: a step multiplies the error by about this times (residual / gap)².
inline constexpr double cubic_constant = 0.003;
/// A test on each column predicts the next residual so well that it may use part of the forcing margin.
inline constexpr double column_slack = 1.4;
/// GMRES sees the norm of the whole block, of which one column has less.
inline constexpr double block_slack = 2;
/// A projection is skipped along a column whose residual is this share of what the step may leave.
inline constexpr double smooth_column_share = 0.3;
/// The outer guards are eliminated only if their term takes less than this share of the gap.
inline constexpr double largest_coupling = 0.8;
/// A group of columns is wide enough for its products to run near the peak.
inline constexpr Index narrowest_group = 96, most_groups = 8;
/// Krylov iterations, beyond which the next stage is cheaper: with a decomposition that was exact for an
/// earlier matrix, with any other preconditioner, and without one or in the paper's exact steps.
inline constexpr int column_shift_limit = 40, preconditioned_limit = 200, plain_limit = 2000;
/// With room, a step ends once so many passes in a row have not halved its residual.
inline constexpr int most_idle_passes = 4;

// Pencils that are not Hermitian.

/// The backward error of a Schur form, and the distance under which its eigenvalues tie.
inline constexpr double schur_rounding = 10 * epsilon<double>, least_tie = 100 * schur_rounding;
/// A search that stops short of zeros keeps this far away. Any nearer, and the error of a solve would hide
/// the gap.
inline constexpr double least_tie_width = 1e-9;
/// An estimate from one sample or to first order is seldom low by more than this.
inline constexpr double first_order_margin = 10;
/// The residual of an eigenvalue falls to this many tolerances of its own size, where that is less than the
/// tolerance.
inline constexpr double own_size_slack = 1e4;
/// The steps of scattered eigenvalues hold so many factors at once.
inline constexpr Index most_poles = 4;
/// A cold start moves this far off an eigenvalue before it knows its reach.
inline constexpr double blind_shift_move = 1e-5;
/// The probes usually take a sixth of so many passes, and all of them where the edge lies in a crowd.
inline constexpr Index probe_passes_in_space = 40;
/// A restart leaves the Schur vectors, with a conjugate to spare, and their residuals. The rest is for
/// Newton's corrections and for the probes.
inline Index pole_capacity(Index width, Index probes) {
  return 2 * (width + 1) + std::max(2 * width + 2, width / 2 + probe_passes_in_space * probes);
}
/// A pass leaves out the residual's directions under this share of the longest, which the next will not yet
/// miss.
inline constexpr double least_direction = 0.05;
/// Arnoldi's method needs about this many times as many steps on a block of half the width.
inline constexpr double cheap_block_ratio = 1.25;
/// A look at the Ritz values costs about as much as so many steps.
inline constexpr Index columns_a_look = 12;
/// A start without room keeps so many more Schur vectors at a restart, as no shift may speed it up, and
/// restarts so often at most.
inline constexpr Index spare_schur_vectors = 24, most_restarts = 500;
/// With a pole it gives up after so many that do not halve the residual, as it would then never get there.
inline constexpr Index most_idle_restarts = 20;
/// Newton's method takes over from it at the first of these. If that stalls, the start goes on to the next.
inline constexpr std::array start_accuracies{1e-6, 1e-10, 1e-14};
/// Wanted vectors with this residual need no Newton step, and so no guards. An outlying mode gets there long
/// before the crowd behind it has a digit.
inline constexpr double finished_arnoldi = 1e-13;
/// Where a pole has no target, an end is chosen from at least so many eigenvalues around it.
inline constexpr Index least_searched = 60;

}  // namespace grassmann::tuning
