// The thresholds of Ritz pairs and search spaces, in the normal form.
#pragma once

#include "pencil/tuning.hpp"

namespace grassmann::tuning::hermitian {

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

// Starts.

/// Newton's method takes over once a residual is this share of the distance to the edge of the block.
inline constexpr double resolved_share = 0.2;

// Preconditioners.

/// No column's shift goes further than this from the last wanted Ritz value towards the edge of the block.
inline constexpr double highest_shift_share = 0.6;

// The Newton step.

/// Rounding A to single precision must move the spectrum by much less than the gap.
inline constexpr double least_single_gap = 100 * epsilon<float>;

// Restarted Lanczos.

inline constexpr int most_shift_moves = 3;

// Shifts.

/// Eigenvalues that are this many times further from the window than they spread lie at the edges of a gap.
/// Each edge then gets its own shift, the second share of that spread inside the gap.
inline constexpr double gap_ratio = 2, gap_inset = 0.1;

// The search space.

/// A correction with less than this share outside the space has too few digits there to be worth a column.
inline constexpr double least_new_share = 1e-12;
/// Columns that cancellation has shortened by more than this are orthogonalised again, so many times at most.
inline constexpr double largest_cancellation = 1e3;
inline constexpr int most_orthogonalizations = 3;
/// A full space keeps three times the block: the Ritz vectors after it hold what slows the convergence most.
inline Index kept_at_restart(Index width) {
  return 3 * width;
}
/// The projected pencil is solved again at another shift once its own may have cost this many roundings.
inline constexpr double widest_projected_ratio = 300;

}  // namespace grassmann::tuning::hermitian
