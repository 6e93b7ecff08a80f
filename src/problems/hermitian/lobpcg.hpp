// Method: the locally optimal block preconditioned conjugate gradient method (Knyazev), as a start. It lowers
// the trace at every iteration, and is stopped as soon as Newton's method can take over.
#pragma once

#include "problems/hermitian/inverses.hpp"

namespace grassmann {

struct LobpcgGoal {
  Index columns;   ///< How many must be resolved.
  double error;    ///< An error that is enough by itself, for a column with no gap after it.
  int iterations;  ///< At most.
};

/// Improves the Ritz pairs, whose residuals are no longer accurate then. True if the goal was met. The
/// inverse may be empty. `single_a` is A in single precision, or empty for products in double.
template <class T>
bool lobpcg(const Pencil<T>& pencil, const Matrix<Single<T>>& single_a, const Inverse<T>& inverse,
            const LobpcgGoal& goal, Ritz<T>& ritz, Journal& journal);

}  // namespace grassmann
