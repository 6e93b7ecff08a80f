// The thresholds of quadratic pencils.
#pragma once

#include "grassmann/linalg/layout.hpp"

namespace grassmann::tuning::quadratic {

/// γ is kept while the roots are off by less than this factor, and the weight likewise for its square.
inline constexpr double widest_root_ratio = 8;
/// A solve is repeated in better units, or to a tighter tolerance, so often.
inline constexpr int most_attempts = 3;
/// Up to this size a companion is solved dense, which takes a fraction of a second and sees all roots.
inline constexpr Index largest_dense_companion = 300;

}  // namespace grassmann::tuning::quadratic
