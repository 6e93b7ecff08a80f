// The thresholds of the nonsymmetric problem, for an A of norm 1.
#pragma once

#include <array>

#include "certificate/success.hpp"
#include "linalg/scalar.hpp"
#include "pencil/general_tuning.hpp"
#include "sequence/tuning.hpp"

namespace grassmann::tuning::invariant {

using namespace general;
using tuning::guard_count;
inline constexpr int most_accelerated_steps = 30, fewest_steps_to_accelerate = 100;

// Starts.

/// A Schur start looks this many columns further for a wider gap, and takes one that is this many times
/// wider.
inline constexpr Index width_search = 5;
inline constexpr double wider_gap = 2;
/// Only the last eigenvalues of the block are likely to be close to one outside.
inline constexpr Index edge_eigenvalues = 50;
/// Arnoldi's blocks find an eigenvalue up to this multiplicity.
inline constexpr Index arnoldi_block = 3;
/// A solve with a sparse factor takes little longer for this many columns than for one.
inline constexpr Index shift_invert_block = 8;
/// A restart keeps half of the basis. The other half must take many blocks, as no shift may speed them up.
inline Index arnoldi_capacity(Index width) {
  return 3 * width + 20 * arnoldi_block;
}
inline constexpr int arnoldi_restarts = 500;
/// Newton's method takes over at the first of these. If it stalls, Arnoldi goes on to the next.
inline constexpr std::array arnoldi_tolerances{1e-6, 1e-10, 1e-14};
/// Wanted vectors with this residual need no Newton step, and so no guards. An outlying mode gets there long
/// before the crowd behind it has a digit.
inline constexpr double finished_arnoldi = 1e-13;
/// Under the first residual, so many restarts that do not halve it show that it has reached its rounding.
inline constexpr double arnoldi_floor = 1e-11;
inline constexpr int idle_restarts = 5;
/// The plain method gets so many restarts where shift and invert could take over. That looks around 0 if the
/// end of the spectrum seems to be this near, as the plain method cannot tell it more exactly.
inline constexpr int restarts_before_factoring = 30;
inline constexpr double near_zero = 1e-3;
/// Each move wins about ten orders of magnitude.
inline constexpr int most_shift_moves = 3;
/// What first takes a shift off an exact eigenvalue.
inline constexpr double least_shift_move = 1e-13;

/// Under one shift, each Krylov iteration gains about the ratio of the block's reach to the wanted
/// eigenvalues'.
inline Index idle_guard_count(Index wanted) {
  return std::max<Index>(16, wanted);
}

// The search space for the eigenvalues nearest to a target.

/// Its guards are rough too. More would cost as much in each pass as they save in passes.
inline Index space_width(Index wanted) {
  return wanted + idle_guard_count(wanted);
}
/// The Schur form of a wider projection would cost more than the restart that it saves.
inline Index widest_projection(Index width) {
  return 5 * width / 2;
}
/// The search for missed modes has room for so many passes, which is twice what it usually takes.
inline constexpr Index probe_passes_in_space = 13;
/// A restart leaves the Schur vectors, with a conjugate to spare, and their residuals. The rest is for
/// Newton's corrections and for the probes. A step or two of the former leave room for the latter without a
/// restart.
inline Index space_capacity(Index width, Index probes) {
  return 2 * (width + 1) + std::max(2 * width, width / 2 + probe_passes_in_space * probes);
}
/// A cold start's passes have so many columns. Fewer would take more passes, and more would take more
/// columns.
inline constexpr Index space_start_block = 4;
/// It drops directions under this share of the longest, which are rounding, and hands over to Newton's method
/// at this relative residual.
inline constexpr double least_start_direction = 1e-7;
inline constexpr double space_start_tolerance = 1e-3;
/// A cold start moves this far off an eigenvalue before it knows its reach. A search space stays if that
/// proves to be between the two shares of the reach, which spares most Liouvillians a third factorisation.
inline constexpr double blind_shift_move = 1e-5, least_shift_share = 1e-4, largest_shift_share = 0.1;
/// Until it has so many columns, its last Ritz values lie many times too far out.
inline Index columns_to_know_reach(Index width) {
  return 3 * width / 2;
}
inline int most_start_passes(Index width) {
  return static_cast<int>(50 + 4 * width);
}
/// A start whose nearest eigenvalue keeps this share of its reach from the target is factored there. It is
/// far on the safe side of `widest_growth_ratio`.
inline constexpr double clear_share = 1e-2;
/// A step leaves out the residual's directions under the first share of the longest, which the next pass will
/// not yet miss, and those under the second share of the tolerance.
inline constexpr double least_direction = 0.05, finished_direction = 0.3;
/// A pass for the probes likewise.
inline constexpr double least_probe_direction = 0.1;
/// Eigenvalues up to this share further away than the last wanted one are converged too, so that a gap is
/// left for the search to end in. It covers the second share of that gap, and more only if the errors call
/// for it.
inline constexpr double close_distance = 1e-3, searched_gap_share = 0.02;
/// One random vector measures the error of the solves, and seldom understates it by so much.
inline constexpr double solve_error_margin = 10;
/// Steps of the power method for the separation, which needs one digit.
inline constexpr int separation_steps = 4;

// Pencils, whose B has norm 1 too.

/// Where shift and invert has no target, this many times the block's width of eigenvalues around one point
/// are searched for the wanted ones, and no fewer than the second.
inline constexpr Index search_factor = 3, least_searched = 60;
/// If the most wanted one lies further out than this share of the searched disc, the search is doubled, so
/// many times.
inline constexpr double searched_rim = 0.7;
inline constexpr int most_search_doublings = 2;

// Preconditioners.

/// The block is sent here, out of the way of a spectrum of radius 1.
inline constexpr double outside_the_spectrum = 3;
/// Keeps a sparse shift off the one eigenvalue of a block of one column.
inline constexpr double shift_offset = 1e-9;
/// What a Schur form costs, in Krylov iterations times the block's share of n.
inline constexpr double schur_cost = 3;
/// A search space needs a new factor for each matrix, and saves about so many Krylov iterations.
inline constexpr double saved_by_search_space = 20;

// The Newton step.

/// Convergence is quadratic: a step multiplies the error by about this times itself, and by no less than the
/// floor that a preconditioner in single precision sets.
inline constexpr double quadratic_constant = 3, floor_of_a_step = 1e-8;
/// The residual of an eigenvalue falls to this many tolerances of its own size, where that is less than the
/// tolerance.
inline constexpr double own_size_slack = 1e4;
/// GMRES sees the norm of the whole block, of which one column has less, and is not asked for more than the
/// second.
inline constexpr double block_slack = 2, tightest_krylov = 1e-10;
/// An idle guard is solved for after all while it lies within this share of the guards' reach of the wanted
/// ones.
inline constexpr double close_share = 0.05;
/// The nested equation squares the condition number, and does not reach working accuracy.
inline constexpr double exact_tolerance = 1e-13;
/// Krylov iterations, beyond which the next stage is cheaper; and a bound for the paper's exact steps.
inline constexpr int dense_limit = 40, sparse_limit = 180, exact_limit = 600;

// Verification.

/// The backward error of a Schur form.
inline constexpr double rounding = 10 * epsilon<double>;
/// Eigenvalues within this many tolerances, or a hundred roundings, are tied.
inline constexpr double tolerances_in_a_tie = 10, least_tie = 100 * rounding;
/// A guard with this residual is invariant enough to be deflated; the test's edge is moved by the second.
inline constexpr double invariant_guard = 1e-9, range_margin = 1e-8;
/// The subspace's own eigenvalues are sent to this many times the norm. Halfway there no others lie.
inline constexpr double beyond_the_norm = 4;
/// An estimate needs one digit. Any vector bounds the separation from above, so its solves may be rougher.
inline constexpr double estimate_tolerance = 5e-2, separation_tolerance = 0.3;
/// Their Krylov iterations, with a preconditioner and without.
inline constexpr int estimate_limit = 30, plain_estimate_limit = 180;
/// A Gaussian right-hand side has a part of about 1 along every left eigenvector. A solve has met each of
/// them once its residual is this short.
inline constexpr double sample_residual = 0.2;
/// They move the eigenvalues by this share of the last, which is far under a noticeable error.
inline constexpr double sample_offset = 1e-4;
/// A sample that passes this before its solve has converged tells of a matrix whose eigenvalues are mostly
/// rounding. Those that merely converge slowly stay many orders under it.
inline constexpr double largest_unfinished_sample = 1e7;
/// A search that has a suspect waits so long for its samples. Beside a further copy they never end.
inline constexpr int restarts_for_samples = 12;
/// A residual of so many roundings is not worth another step.
inline constexpr double roundings_if_final = 4;
/// A zero whose error is this many residuals belongs to a Jordan block.
inline constexpr double residuals_if_defective = 1e3;
/// Stewart's condition for an isolated invariant subspace is sep² > 4 ‖R‖ ‖A₁₂‖. The separation is estimated
/// from above, so the factor 4 is taken four times over.
inline constexpr double stewart_margin = 16;
/// A first-order estimate is low by the size of a Jordan block, if there is one.
inline constexpr double first_order_margin = 10;

// The search for missed eigenvalues of a sparse problem.

/// The normal numbers in each row of the probes. Fewer would need more solves, and each solve costs more with
/// more.
inline constexpr Index probe_normals = 8;
/// Guards with a residual of up to so many tolerances are invariant enough to be left out of the search.
inline constexpr double tolerances_if_known = 100;
/// The most applications of one map to the probes, and the most shifts for a half plane.
inline constexpr int most_probe_steps = 80, most_probe_shifts = 60;
/// A step that leaves more than this share of the probes is slow, and so many shifts in a row must halve
/// them.
inline constexpr double slow_step = 0.75;
inline constexpr int shifts_to_halve = 8;
/// A solve costs far less than a factorisation, so even a slow pole is used so often.
inline constexpr int least_steps_a_pole = 3;
/// So many earlier blocks of probes help to choose the next pole.
inline constexpr std::size_t remembered_probe_blocks = 7;
/// A Ritz value of theirs with this relative residual is near enough to its eigenvalue for shift and invert.
inline constexpr double converged_suspect = 1e-2;
/// The search of a disc keeps so many blocks of probes, which is enough for most discs, and then restarts.
inline constexpr int probe_basis_blocks = 20;
/// It looks at the first number of points on the disc's rim before it samples them all, and the worst few of
/// them choose the next directions.
inline constexpr int rough_samples = 15, obstacle_samples = 4;
/// The relative error that it allows for in the map, whose solves lose some digits to their condition.
inline constexpr double probe_map_error = 1e-10;
/// With a singular B, the search covers the eigenvalues up to the first size, and up to the second multiple
/// of the rows' quotients. Beyond the third, the rounding of constraints of index 2 would look like a mode.
inline constexpr double widest_finite = 1e3, reach_over_rows = 100, furthest_reach = 1e6;
/// That counts as the whole half plane if it is this many times as far as any row or pole tells of.
inline constexpr double least_reach_ratio = 10;
/// The search by products gains only in the logarithm from more probes, and pays for each in full.
inline constexpr Index polynomial_probe_normals = 4;
/// Its basis has so many blocks, of which a restart keeps half.
inline constexpr Index polynomial_search_columns = 40;
/// It takes several times n steps before it gives up, like an Arnoldi method that is left to run.
inline int polynomial_restarts(Index n) {
  return static_cast<int>(std::clamp<Index>(n / 4, 30, 1000));
}
/// A Ritz value with this residual is a suspect however near the rim it lies, as a further copy of the last
/// eigenvalue does.
inline constexpr double tied_suspect_residual = 1e-10;
/// A search that stops short of such copies keeps the first share of their size away, or for zeros the second
/// distance. Any nearer, and the error that it allows for in the map would hide the gap.
inline constexpr double tie_share = 1e-6, least_tie_width = 1e-9;
/// Each time that the search is in doubt, so many eigenvalues join the block, and that happens so often.
inline constexpr Index joining_modes = 8;
inline constexpr int most_joins = 4;
/// A missed mode lies near the shift that the probes point to, and converges within so many restarts. Its
/// neighbours may be too sensitive ever to converge.
inline constexpr int joining_restarts = 5;

// Second attempts.

/// Other units are tried for eigenvalues that are this many times smaller than the last units suited.
inline constexpr double least_shrinkage = 100;
/// Guards in such units are at most a thousand times as large as the wanted eigenvalues.
inline constexpr double guard_share_of_horizon = 1e3 * least_finite_share;
/// Up to this size a sparse problem that stays in doubt is made dense, which takes up to a minute.
inline constexpr Index largest_made_dense = 3000;
/// That seldom gives digits to eigenvalues that lack them, and so is worth only a few seconds for those.
inline constexpr Index largest_made_dense_for_digits = 1000;

}  // namespace grassmann::tuning::invariant
