// The thresholds of the nonsymmetric certificate, for an A and a B of norm 1.
#pragma once

#include "subspace/tuning.hpp"

namespace grassmann::tuning {

// Errors.

/// An estimate needs one digit. A Gaussian right-hand side has a part of about 1 along every left
/// eigenvector, and a solve has met each of them once its residual has the second length. Any vector bounds
/// the separation from above, so its solves may be as rough as that too.
inline constexpr double estimate_tolerance = 5e-2, sample_residual = 0.2;
/// Their Krylov iterations, with a preconditioner.
inline constexpr int estimate_limit = 30;
/// They move the eigenvalues by this share of the last, which is far under a noticeable error.
inline constexpr double sample_offset = 1e-4;
/// A sample that passes this before its solve has converged tells of a matrix whose eigenvalues are mostly
/// rounding. Those that merely converge slowly stay many orders under it.
inline constexpr double largest_unfinished_sample = 1e7;
/// A search that has a suspect waits so long for its samples. Beside a further copy they never end.
inline constexpr int restarts_for_samples = 12;
/// A zero whose error is this many residuals belongs to a Jordan block.
inline constexpr double residuals_if_defective = 1e3;
/// Stewart's condition for an isolated invariant subspace is sep² > 4 ‖R‖ ‖A₁₂‖. The separation is estimated
/// from above, so the factor 4 is taken four times over.
inline constexpr double stewart_margin = 16;

// The search for missed modes.

/// The first search in a space covers this share of the gap after the last wanted eigenvalue, and a second
/// more only if the errors call for it.
inline constexpr double searched_gap_share = 0.02;
/// A search that stops short of the copies of an eigenvalue keeps this share of their size away.
inline constexpr double tie_share = 1e-6;
/// It looks at the first number of points on the disc's rim before it samples them all, and the worst few of
/// them choose the next directions.
inline constexpr int rough_samples = 15, obstacle_samples = 4;
/// The relative error that a search allows for in its map, whose solves lose some digits to their condition.
/// A Ritz value with this residual is a suspect however near the rim it lies, as a further copy of the last
/// eigenvalue does.
inline constexpr double probe_map_error = 1e-10;
/// A Ritz value of theirs with this relative residual is near enough to its eigenvalue for shift and invert.
inline constexpr double converged_suspect = 1e-2;
/// So many searches of a stage may bring in modes that are no better than those at hand.
inline constexpr int most_joins = 4;
/// The most steps with one pole, and the most poles for a half plane.
inline constexpr int most_probe_steps = 80, most_probe_shifts = 60;
/// So many decades of a spectrum get a pole each, before any is chosen by the probes.
inline constexpr int most_swept_decades = 6;
/// A step that leaves more than this share of the probes is slow.
inline constexpr double slow_step = 0.75;
/// So many poles in a row must halve the probes, and the blocks after them help to choose the next.
inline constexpr int shifts_to_halve = 8;
/// A solve costs far less than a factorisation, so even a slow pole is used so often.
inline constexpr int least_steps_a_pole = 10;
/// With a singular B, the search covers the eigenvalues up to the first size, and up to the second multiple
/// of the rows' quotients. Beyond the third, the rounding of constraints of index 2 would look like a mode.
inline constexpr double widest_finite = 1e3, reach_over_rows = 100, furthest_reach = 1e6;
/// The search by products has a basis of so many blocks, of which a restart keeps half.
inline constexpr Index polynomial_search_columns = 40;
/// It takes several times n steps before it gives up, like an Arnoldi method that is left to run.
inline int polynomial_restarts(Index n) {
  return static_cast<int>(std::clamp<Index>(n / 4, 30, 1000));
}

}  // namespace grassmann::tuning
