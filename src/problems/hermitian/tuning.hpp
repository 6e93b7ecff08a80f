// The thresholds of the Hermitian plans, in the normal form. Break-even points are estimates from counts of
// flops.
#pragma once

#include "sequence/tuning.hpp"

namespace grassmann::tuning {

// Dense pencils.

/// Under this size every stage takes a fraction of a second, and none is skipped to save time.
inline constexpr Index smallest_tuned = 1000;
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
/// Lanczos's steps as a share of n. A fifth costs as much as a factorisation.
inline constexpr double lanczos_budget = 0.2;
/// Where the spectrum decays, the block converges in little over twice its width of steps. A sequence takes
/// this many times its width all the same, and repays them by the second or third matrix.
inline constexpr Index lanczos_vectors_in_sequence = 5;
/// The residual of a start in single precision. A rougher given start saves nothing.
inline constexpr double single_residual = 1e-6;
/// A previous answer with a larger residual lies outside the basin of Newton's method.
inline constexpr double roughest_previous = 3e-2;

// Other pencils.

/// With room an end needs few guards: enough to step over the multiplicities of a cube.
inline Index guards_with_room(Index wanted) {
  return std::max<Index>(3, wanted / 10);
}
/// So many answers before the last join the start. Together they extrapolate to the third order.
inline constexpr std::size_t earlier_bases = 3;
/// A pair with this backward error is resolved, even if no gap follows it.
inline constexpr double resolved_without_gap = 1e-9;
/// A start through factors has so many passes, which lets it move its shifts about a dozen times.
inline constexpr Index most_start_passes = 150;
/// Each round of a cold start has more guards or asks for more than the one before.
inline constexpr int rounds = 5;
/// The widest end from which a window is cut. Eigenvalues further up are seldom blurred.
inline Index most_cut_from_lowest(Index wanted) {
  return 2 * wanted + 200;
}

/// The modes of a slice. Its factors and counts then take about as long as the work on its block.
inline constexpr Index slice_modes = 128;
/// Its target lies this share of the last slice's length past the cut, so the spectrum may grow a quarter
/// denser before it fails to reach back.
inline constexpr double target_share_of_slice = 0.4;

// Derivatives.

/// A derivative is for a design step or a check by differences, and neither can use more digits.
inline constexpr double derivative_tolerance = 1e-10;
/// An answer whose residual is this many times what its report says belongs to other matrices.
inline constexpr double foreign_residual_ratio = 1e4;

}  // namespace grassmann::tuning
