// Whether an invariant subspace of a dense matrix is the one asked for.
#pragma once

#include "problems/invariant/linearization.hpp"

namespace grassmann {

/// By how much the first eigenvalue outside the `wanted` Schur vectors ranks behind the last one inside. It
/// is negative if the subspace is the wrong one, and an estimate from the guards if a cheap test has shown
/// that it is not.
double ranking_margin(const ScaledOperator& a, const Linearization& at, Index wanted, const Ranking& ranking);

}  // namespace grassmann
