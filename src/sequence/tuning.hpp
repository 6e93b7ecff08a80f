// The thresholds that all sequences share.
#pragma once

#include "subspace/tuning.hpp"

namespace grassmann::tuning {

/// True if work on the block's own n m² terms is negligible beside a product with the matrix, and many such
/// products cost less than decomposing it.
inline bool is_narrow(Index columns, Index n) {
  return 32 * columns <= n;
}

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
