// The thresholds of the Hermitian eigenproblem. Eigenvalues and residuals are those of the normal form, in
// which A and B have norm 1. Break-even points are estimates from counts of flops.
#pragma once

#include <cmath>

#include "linalg/scalar.hpp"
#include "sequence/tuning.hpp"

namespace grassmann::tuning::hermitian {

// Scaling.

/// Up to this ratio between the rows' weights, measuring by norms costs at most four digits of sixteen.
inline constexpr double widest_spread = 1e4;
/// A sequence keeps its scaling, and so its preconditioner, while no row's factor is off by more than this.
inline constexpr double scaling_hysteresis = 4;
/// A row whose quotient aᵢᵢ/bᵢᵢ lies this many times further out than the block's edge has an eigenvector of
/// its own, in which a random start has next to no part.
inline constexpr double outlying_quotient = 8;
/// With a unit diagonal, a B whose least eigenvalue is under this is treated as singular: reducing the pencil
/// by its factor would leave no digit in single precision, and few in double.
inline constexpr double least_regular_mass = 1e-10;
/// A shift this many times beyond all quotients stands for infinity, and still leaves A half of its digits.
inline constexpr double infinitely_far = 1e8;

// Rounding.

/// The error of a Ritz value among `width`, relative to |x|ᴴ(|A| + |θ||B|)|x|. A few times the usual size.
inline double ritz_rounding(Index width) {
  return (8 + std::sqrt(static_cast<double>(width))) * epsilon<double>;
}
/// The error of a product in single precision, relative to the length of the vector.
inline constexpr double single_product_rounding = 2 * epsilon<float>;
/// Eigenvalues within this many roundings of each other are equal.
inline constexpr double roundings_in_a_tie = 4;
/// A tridiagonal reduction errs by ε times the largest Ritz value. Once that is this many times the rounding
/// of another, Jacobi's method takes over.
inline constexpr double widest_ritz_range = 100;
/// An error of this share of an eigenvalue gets a warning.
inline constexpr double noticeable_error = 1e-3;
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
inline bool newton_pays(double residual, double tolerance, Index width, Index n, bool has_mass) {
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
/// LOBPCG's iterations: enough without a preconditioner to place a shift, for a dense and a sparse matrix;
/// with a Cholesky factor; in each round for any other preconditioner; and where there is nothing else to
/// try.
inline constexpr int iterations_to_place_dense = 4, iterations_to_place_sparse = 1,
                     iterations_if_factored = 25, iterations_a_round = 20, iterations_if_matrix_free = 1000;
/// Each round asks this much more of LOBPCG than the one before, and they end near the rounding level.
inline constexpr double tightening = 0.01;
inline constexpr int rounds = 7;
/// From this round on, the likely obstacle is a cluster that reaches past the guards, so they grow.
inline constexpr int first_widening_round = 3;

// Starts.

/// Newton's method takes over once a residual is this share of the distance to the edge of the block.
inline constexpr double resolved_share = 0.2;
/// A random block has small residuals when most of the spectrum is one cluster.
inline constexpr int least_lobpcg_iterations = 2;
/// Passes of a preconditioner that turn random columns into guards.
inline constexpr int guard_smoothings = 4;
/// Small enough, at the usual gaps, for Lanczos's guards to sit out the Newton step.
inline constexpr double lanczos_guard_residual = 2e-5;
/// A check of convergence costs about as much as a step.
inline constexpr Index lanczos_steps_a_check = 10;
/// Lanczos's forecast of its steps is low by about this factor. Checks pause until then, if that is far
/// ahead.
inline constexpr double lanczos_forecast_margin = 1.3, lanczos_far_ahead = 1.5;
/// By the time the block has converged, so many times its width are good enough to precondition.
inline constexpr Index lanczos_vectors_kept = 3;
/// Where the spectrum decays, the block converges in little over twice its width of steps. A sequence takes
/// this many times its width all the same, and repays them by the second or third matrix.
inline constexpr Index lanczos_vectors_in_sequence = 5;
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
/// No column's shift goes further than this from the last wanted Ritz value towards the edge of the block.
inline constexpr double highest_shift_share = 0.6;
/// An old decomposition's gap counts as at least this share of today's, and as this many roundings.
inline constexpr double least_gap_share = 0.5, roundings_in_a_gap = 10;
/// The imaginary part of a tridiagonal shift, as a share of the gap. It makes pivoting needless.
inline constexpr double shift_damping = 1e-3;
/// The reflectors of a tail that is level to this share are dropped, for about one digit an iteration.
inline constexpr double level_tail_spread = 0.1;
/// What each costs to build, in Krylov iterations times the block's share of n.
inline constexpr double eigenbasis_cost = 1.6, tridiagonal_cost = 0.5, cholesky_cost = 0.4;
/// In iterations, for a sparse factorisation and a multigrid hierarchy alike.
inline constexpr double sparse_cost = 10;
/// From this size on, multigrid beats a factorisation of a Laplacian.
inline constexpr Index smallest_for_multigrid = 20000;
/// What assembly and rounding leave of a zero row sum.
inline constexpr double row_sum_noise = 1e-10;

// The Newton step.

/// A column sits out once its error is this share of the tolerance.
inline constexpr double converged_share = 0.3;
/// Guards enter the wanted residuals through their squares, so under this share of the gap they sit out.
inline constexpr double idle_guard_share = 3e-3;
/// In the Krylov norm a guard counts for at most this share of the worst wanted column.
inline constexpr double guard_share = 0.03;
/// Under this error, the residual's rounding errors along X rival the residual.
inline constexpr double reprojection_error = 1e-9;
/// Rounding A to single precision must move the spectrum by much less than the gap.
inline constexpr double least_single_gap = 100 * epsilon<float>;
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
/// A lifted column lies so many ties and residuals above σ that neither can pull it back.
inline constexpr double lift_in_ties = 1e3, lift_in_residuals = 10;
/// So many iterations of the probes take as long as the factorisation that they replace. That is in double
/// where their own products are.
inline Index affordable_probe_iterations(Index n, bool in_single) {
  return n / (in_single ? 576 : 384);
}
inline constexpr Index fewest_useful_probe_iterations = 3;

}  // namespace grassmann::tuning::hermitian
