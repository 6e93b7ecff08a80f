// The bridge to PETSc's Krylov solvers. A whole block is one Vec that wraps its local storage, so that an
// iteration is one block product. Complex entries are pairs of reals: the equations are real-linear.
#pragma once

#include <optional>
#include <string>

#include "newton/step_system.hpp"

namespace grassmann {

template <class T>
struct KrylovSolution {
  Matrix<T> x;
  int iterations = 0;
  bool converged = true;
  /// 2 ⟨b, x⟩ − ⟨x, A x⟩, where the Krylov method knows that without a further product.
  std::optional<double> model_decrease{};
};

/// Solves from a zero guess, as far as the system's request allows. PETSc options with the prefix override
/// the request.
template <class T>
KrylovSolution<T> krylov_solve(const StepSystem<T>& system, const std::string& prefix);

}  // namespace grassmann
