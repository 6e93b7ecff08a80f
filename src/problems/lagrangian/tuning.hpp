// The thresholds of the Lagrangian problem, for an H of norm 1.
#pragma once

#include "linalg/scalar.hpp"

namespace grassmann::tuning::lagrangian {

/// What rounding does to a Ritz value or to H's structure, with room to spare.
inline constexpr double rounding = 100 * epsilon<double>;
/// A Ritz value or a sum of two is zero within this, and its sign then means nothing.
inline constexpr double zero = 10 * epsilon<double>;
/// The equation is its own preconditioner, so one iteration does. The others are for a user's PETSc options.
inline constexpr int iteration_limit = 10;

}  // namespace grassmann::tuning::lagrangian
