// Method: inexact Newton on a manifold. Linearise, solve the Newton equation by a Krylov method, retract.
// Reference: U. Helmke, K. Hüper, J. Trumpf, "Newton's method on Graßmann manifolds".
#pragma once

#include "newton/journal.hpp"
#include "newton/newton_problem.hpp"

namespace grassmann {

enum class Safeguard {
  none,          ///< Take every step: the paper's iteration.
  watchdog,      ///< Return Status::stalled, at the best point, once the error stops falling.
  trust_region,  ///< Truncate and reject steps. The system must be the cost's Hessian, in tangent vectors.
};

/// Iterates until the error meets the journal's tolerance or a limit is reached. On return the problem is
/// evaluated at `point`, whose residual is in the journal's report.
template <class T>
Status newton_iterate(NewtonProblem<T>& problem, Matrix<T>& point, Safeguard safeguard, Journal& journal);

/// The relative tolerance of an inexact step. The reduction that remains is shared evenly among as few steps
/// as possible, given that one step can multiply the error by `attainable` at best.
double forcing_term(double error, double tolerance, double attainable);

}  // namespace grassmann
