// The thresholds that all sequences share.
#pragma once

#include <algorithm>

#include "grassmann/linalg/layout.hpp"

namespace grassmann::tuning {

/// Columns past the wanted ones. Eight step over the multiplicities that symmetry brings, and a tenth keeps
/// the gap past them in proportion to the window.
inline Index guard_count(Index wanted) {
  return std::max<Index>(8, wanted / 10);
}

/// True if work on the block's own n m² terms is negligible beside a product with the matrix, and many such
/// products cost less than decomposing it.
inline bool is_narrow(Index columns, Index n) {
  return 32 * columns <= n;
}

/// So many columns of a wide block tell how all of them behave, for a small share of the work.
inline constexpr Index sample_columns = 8;

/// A stage with a search space takes a step for each pass, and no more than the first number of them. A limit
/// on the steps under the second leaves no room for such stages.
inline constexpr int most_accelerated_steps = 30, fewest_steps_to_accelerate = 100;

/// An answer is inaccurate if an error may be over this share of its eigenvalue.
inline constexpr double noticeable_error = 1e-3;

// Extrapolation.

/// Each order costs two products of n m² flops, which only a narrow block does not feel.
inline constexpr std::size_t highest_order_if_narrow = 6, highest_order_if_wide = 4;
/// A difference of this share of a column's length is a jump.
inline constexpr double longest_difference = 0.3;
/// A term is used if the next difference, which is the error that it left last time, is this much shorter.
inline constexpr double proven_gain = 0.8;
/// The last term has no next difference, and must be this much shorter than the one before.
inline constexpr double likely_gain = 0.3;
/// A sweep is straight while the chords from its newest matrix have at least this cosine with the first. That
/// is 18 degrees, far from where two values of the parameter could share a place.
inline constexpr double least_cosine_on_a_line = 0.95;
/// A term is left out if it is nearer to another than this share of its way to the next. Their difference
/// would be mostly their errors.
inline constexpr double least_node_spacing = 1e-2;

// Refreshing.

/// The Krylov iterations of a Newton step whose preconditioner was exact for the matrix before.
inline constexpr double fresh_iterations = 2;
/// For a small matrix a rebuild is all overhead, and never costs fewer iterations than this.
inline constexpr double least_rebuild_cost = 12;

/// With a fresh factor and a search space, one pass multiplies the residual by about the first of these, and
/// solving and verifying take the second number of passes.
inline constexpr double fresh_contraction = 0.07, fresh_passes = 10;
/// Past this, the estimate of a kept factor's convergence is too rough to act on.
inline constexpr double slowest_kept_contraction = 0.45;

}  // namespace grassmann::tuning

namespace grassmann::tuning::following {

/// A mode inherits no label with less correlation than the first, which is that of an even mixture of four
/// modes. From the second on, a mode is over twice as like its predecessor as all other modes together, and
/// needs no warning.
inline constexpr double least_correlation = 0.25, sure_correlation = 0.7;
/// The weight of what decides between equally correlated modes: their own vectors, and the nearness of their
/// values.
inline constexpr double tie_breaking = 1e-2;
/// A direction of a cluster with a smaller share of the squared length is rounding.
inline constexpr double least_independence = 1e-12;
/// Modes that have left the answer and its guards are remembered as they last were, up to so many.
inline Index most_absent(Index wanted) {
  return std::max<Index>(8, wanted);
}

}  // namespace grassmann::tuning::following
