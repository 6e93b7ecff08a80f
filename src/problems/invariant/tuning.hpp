// The thresholds of the nonsymmetric plans.
#pragma once

#include "subspace/tuning.hpp"

namespace grassmann::tuning {

/// A start by products gets so many restarts where factors could take over.
inline constexpr Index restarts_before_factoring = 30;
/// Other units are tried for eigenvalues that are this many times smaller than the last units suited.
inline constexpr double least_shrinkage = 100;
/// Up to this size a sparse problem that stays in doubt is made dense, which takes up to a minute.
inline constexpr Index largest_made_dense = 3000;

}  // namespace grassmann::tuning
