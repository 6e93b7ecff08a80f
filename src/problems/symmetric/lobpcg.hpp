// Method: the locally optimal block preconditioned conjugate gradient method (Knyazev), as a start. It lowers
// the trace at every iteration, and is stopped as soon as Newton's method can take over.
#pragma once

#include "newton/journal.hpp"
#include "problems/symmetric/preconditioner.hpp"

namespace grassmann {

struct LobpcgGoal {
  Index columns;   ///< How many must be resolved.
  double error;    ///< An error that is enough by itself, for a column with no gap after it.
  int iterations;  ///< At most.
  int least_iterations = 0;
  bool in_single = false;  ///< Multiply by A in single precision.
};

/// Improves the Ritz pairs. True if the goal was met. The preconditioner may be null.
template <class T>
bool lobpcg(const Pencil<T>& pencil, Preconditioner<T>* preconditioner, Ritz<T>& ritz, const LobpcgGoal& goal,
            Journal& journal);

}  // namespace grassmann
