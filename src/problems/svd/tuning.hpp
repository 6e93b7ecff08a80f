// The thresholds of the singular value decomposition, for a matrix of norm 1.
#pragma once

namespace grassmann::tuning::svd {

/// The first α for the smallest values. From there one more solve reaches any that double precision has.
inline constexpr double first_alpha = 1e-3, least_alpha = 1e-11;
/// α and the unit are kept while they are off by less than this factor, which costs the vectors as much.
inline constexpr double widest_mismatch = 30;
/// Two pencils find α, and the others are spare.
inline constexpr int most_pencils = 4;
/// Each step damps the share of a value σ over α by (α/σ)².
inline constexpr int inverse_steps = 3;
/// Squaring has cost a value too much once its bound is this share of it.
inline constexpr double roughest_by_squares = 1e-6;

}  // namespace grassmann::tuning::svd
