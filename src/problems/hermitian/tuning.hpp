// The thresholds of the Hermitian plans, Newton steps and certificate, in the normal form. Break-even points
// are estimates from counts of flops.
#pragma once

#include "sequence/tuning.hpp"
#include "starts/tuning.hpp"

namespace grassmann::tuning::hermitian {

// Scaling.

/// A row whose quotient aᵢᵢ/bᵢᵢ lies this many times further out than the block's edge has an eigenvector of
/// its own, in which a random start has next to no part.
inline constexpr double outlying_quotient = 8;

// Rounding.

/// The error of a product in single precision, relative to the length of the vector.
inline constexpr double single_product_rounding = 2 * epsilon<float>;
/// Rounding the entries of a singular matrix leaves its zeros within so many ε of their sensitivity.
inline constexpr double roundings_in_a_zero = 2;
/// The magnitudes of a row's terms add up to about this many times their sum under random signs.
inline constexpr double terms_over_signed_sum = 3;
/// A stalled iteration is accepted this far from its goal, which lies close to the rounding level.
inline constexpr double stall_allowance = 100;

// The plan.

/// Under this size every stage takes a fraction of a second, and none is skipped to save time.
inline constexpr Index smallest_tuned = 1000;
/// With one shift for all columns, the Krylov iterations depend on the ratio of wanted columns to guards.
inline Index guards_under_one_shift(Index wanted) {
  return std::max(guard_count(wanted), wanted / 2);
}
/// Beyond this, a shift for each column saves more iterations than one Cholesky factor saves in set-up.
inline bool needs_column_shifts(Index wanted, Index n) {
  return 96 * wanted > n;
}
/// Beyond this, applying a tridiagonal form costs more than finishing the decomposition saves.
inline bool is_very_wide(Index width, Index n) {
  return 4 * width > n;
}
/// Beyond this, single precision and the Newton steps after it cost more than a decomposition in double.
inline bool is_wide(Index width, Index n, bool has_mass) {
  return (has_mass ? 10 : 7) * width > n;
}
/// A start with a larger residual tells of a matrix so far from the preconditioner's that each digit takes
/// twice the iterations.
inline constexpr double roughest_near_inverse = 4e-3;
/// True if Newton's method gets from this residual to the tolerance for less than a decomposition in double
/// costs. Both are counted in products of the matrix with the block.
inline bool newton_beats_decomposition(double residual, double tolerance, Index width, Index n,
                                       bool has_mass) {
  const double digits =
      std::log10(std::max(residual / tolerance, 1.0)) * (residual > roughest_near_inverse ? 2 : 1);
  const double blocks = static_cast<double>(n) / static_cast<double>(width);
  return has_mass ? 4 + 2.1 * digits < 7 + 4.2 * blocks : 4 + 1.7 * digits < 5 + 2.4 * blocks;
}
/// Lanczos's method may miss a copy of an eigenvalue. That shows as an indefinite Newton equation, even
/// without verification, provided that the tolerance is well under single precision.
inline constexpr double loosest_for_lanczos = 1e-11;
/// Lanczos's steps as a share of n. A fifth costs as much as a factorisation. A sequence allows less, because
/// a spectrum that is not that easy will need the decomposition anyway.
inline constexpr double lanczos_budget = 0.2, lanczos_budget_in_sequence = 0.09;
/// The residual of a start in single precision. A rougher given start saves nothing.
inline constexpr double single_residual = 1e-6;
/// A previous answer with a larger residual lies outside the basin of Newton's method.
inline constexpr double roughest_previous = 3e-2;
/// An iteration that stalls under this error may have been stopped by single precision.
inline constexpr double single_stall = 1e-5;
/// LOBPCG's iterations: enough without a preconditioner to place a shift, for a dense matrix;
/// with a Cholesky factor; in each round for any other preconditioner; and where there is nothing else to
/// try.
inline constexpr int iterations_to_place_dense = 4, iterations_if_factored = 25, iterations_a_round = 20,
                     iterations_if_matrix_free = 1000;
/// Each round asks this much more of LOBPCG than the one before.
inline constexpr double tightening = 0.01;
/// In the interior: the guards for both sides together. Under one shift, each Krylov iteration gains about
/// the ratio of the block's reach to the wanted eigenvalues', so there are more of them.
inline Index interior_guard_count(Index wanted, bool one_shift) {
  return std::max<Index>(16, one_shift ? wanted : wanted / 2);
}
/// A previous answer serves while it has this share of those guards left.
inline constexpr Index least_guard_divisor = 4;

// Starts.

/// Passes of a preconditioner that turn random columns into guards.
inline constexpr int guard_smoothings = 4;
/// Where the spectrum decays, the block converges in little over twice its width of steps. A sequence takes
/// this many times its width all the same, and repays them by the second or third matrix.
inline constexpr Index lanczos_vectors_in_sequence = 5;

// The Newton step.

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
/// The best reduction of one step: with its first product in double, all in single, and all in double.
inline constexpr double floor_if_mixed = 2e-8, floor_if_single = 3e-7, floor_if_full = 1e-7;
/// Convergence is cubic: a step multiplies the error by about this times (residual / gap)².
inline constexpr double cubic_constant = 0.003;
/// A test on each column predicts the next residual so well that it may use part of the forcing margin.
inline constexpr double column_slack = 1.4;
/// A projection is skipped along a column whose residual is this share of what the step may leave.
inline constexpr double smooth_column_share = 0.3;
/// The outer guards are eliminated only if their term takes less than this share of the gap.
inline constexpr double largest_coupling = 0.8;
/// A group of columns is wide enough for its products to run near the peak.
inline constexpr Index narrowest_group = 96, most_groups = 8;
/// Krylov iterations, beyond which the next stage is cheaper; and a bound for the paper's exact steps.
inline constexpr int dense_limit = 50, dense_plain_limit = 120, sparse_limit = 200, sparse_plain_limit = 2000,
                     exact_limit = 5000;

// Verification.

/// The cheap tests look this share of the way from σ to the edge of the block. Lower is easier for them, and
/// higher for the guards' test that follows.
inline constexpr double outer_level_share = 0.4;
/// A residual's estimate of its eigenvalue's error is low by up to this factor, as the gap is a guess.
inline constexpr double estimate_margin = 4;
/// Probes that could afford fewer iterations than this are not tried.
inline constexpr Index fewest_useful_probe_iterations = 3;

// Restarted Lanczos.

/// Newton's method takes over at this relative residual in the first round. Each further one squares it.
inline constexpr double first_lanczos_residual = 1e-3, least_lanczos_residual = 1e-12;
/// Bisection brings the shift to the eigenvalues of an interval that is up to 10⁹ times too wide.
inline constexpr int most_bisections = 30;

// The Newton step in the interior.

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
inline constexpr int eigenbasis_limit = 30, resolvent_limit = 120, exact_gmres_limit = 600;

// Accelerated stages.

/// The search space does most of what guards do, so an end needs few. The interior has two sides.
inline Index accelerated_width(Index wanted, bool at_end) {
  return wanted + std::max<Index>(at_end ? 3 : 8, wanted / 10);
}
/// Room for the last answers and three corrections of each column.
inline Index search_capacity(Index width) {
  return 7 * width + 2 * lanczos_block;
}
/// The projected pencil is replicated, and beyond this size solving it would take longer than a pass.
inline constexpr Index largest_search_space = 1600;
/// A cold start takes Lanczos steps until it has about twice the block's columns, and three steps at least.
inline Index lanczos_columns(Index width, Index block) {
  return std::max(11 * width / 5, 3 * block);
}
/// So many answers before the last join the start. Together they extrapolate to the third order.
inline constexpr std::size_t earlier_bases = 3;
/// Ritz vectors past the guards that a finished solve hands on.
inline constexpr Index further_ritz_vectors = 8;
/// A guard has settled once a step moves it by less than this share of the block's spread.
inline constexpr double settled_guard_share = 1e-2;
/// A Ritz value's drift is measured against its distance from the shift, and at least this share of the
/// largest.
inline constexpr double least_drift_distance = 0.03;
/// The extremes of the diagonal's change belong to few rows, and slow the passes about half as much as a
/// change of all.
inline constexpr double local_change_share = 0.5;
/// One pass gains less than a whole Newton step, so the watchdog judges so many of them together.
inline constexpr int accelerated_steps_judged = 4;
/// The shift moves up while it lies more than the first number of the block's spreads under it, so many
/// times.
inline constexpr double furthest_accelerated_shift = 3;
inline constexpr int most_accelerated_shift_moves = 6;
/// At an end, eigenvalues that lie this many times as far from the shift as they spread need a shift of their
/// own. Looser groups are common in solids, and mostly end with the block, so that one shift serves them.
inline constexpr double crowd_ratio_at_end = 20;
/// A factor in single precision serves while the block reaches this far from the shift, relative to the norm.
inline constexpr double least_single_spread = 10 * epsilon<float>;

// Counting.

/// The normal numbers in a row of the probes.
inline constexpr Index dense_probes = 16, sparse_probes = 8;
/// With a sparse factor, probes may take so many times as long as the count that they replace.
inline constexpr double sparse_probe_preference = 3;
/// Probes lose a factor of about the root of n to their own length, so if rounding has stopped them the
/// margin grows by far more than for a factorisation.
inline constexpr double probe_uncertainty_in_margins = 1e3;
/// An iteration of the probes has up to three products in single precision.
inline constexpr double single_probe_rounding = 3 * single_product_rounding;
/// An edge keeps so many margins away from a Ritz value, which leaves room for the proof of the bounds.
inline constexpr double margins_in_a_room = 4;
/// No margin is wider than this, as the eigenvalues that the block does not see would feel it.
inline constexpr double widest_margin = 1e-3;
/// A count that rounding has spoilt is made again with the first multiple of its uncertainty as the margin.
inline constexpr double margins_over_uncertainty = 8;
inline constexpr int most_margin_rounds = 3;
/// With this many residuals in the margin, their coupling takes a quarter of an edge's room at most.
inline constexpr double residuals_in_a_margin = 4;
/// The proof of the bounds may use less than the whole margin, down to a millionth of it.
inline constexpr int most_margin_quarterings = 10;
/// A lifted column lies so many margins and residuals above σ that neither can pull it back.
inline constexpr double lift_in_margins = 100, lift_in_residuals = 10;
/// Without guards, the first count supposes a gap of this share of the last eigenvalue.
inline constexpr double blind_gap_share = 2e-3;
/// The first count supposes at least this share of the gap that a rough guard shows.
inline constexpr double least_trusted_gap = 0.5;
/// An interval is counted with so many least margins. Dense elimination without exchanges needs the second.
inline constexpr double margins_in_an_interval = 16, dense_interval_margin = 1e-8;
/// Each round of a cold start has more guards or asks for more than the one before.
inline constexpr int rounds = 5;

// Doubled precision.

/// The widest end from which a window is cut. Eigenvalues further up are seldom blurred.
inline Index most_cut_from_lowest(Index wanted) {
  return 2 * wanted + 200;
}

// Derivatives.

/// A derivative is for a design step or a check by differences, and neither can use more digits.
inline constexpr double derivative_tolerance = 1e-10;
/// Without guards, a narrow gap at the edge takes hundreds of iterations.
inline constexpr int derivative_iteration_limit = 2000;
/// An answer whose residual is this many times what its report says belongs to other matrices.
inline constexpr double foreign_residual_ratio = 1e4;
/// A shift at this share of the wanted range is near its middle, and on no eigenvalue of an even spectrum.
inline constexpr double irrational_share = 0.5497;

}  // namespace grassmann::tuning::hermitian
