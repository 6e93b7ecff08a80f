// The bridge to PETSc's Krylov solvers. A whole block is one Vec that wraps its local storage, so that an
// iteration is one block product. Complex entries are pairs of reals: the equations are real-linear.
#pragma once

#include <memory>
#include <string>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

/// A linear map on blocks of one shape, with a preconditioner.
template <class T>
class LinearSystem {
 public:
  virtual ~LinearSystem() = default;
  virtual void apply(const Matrix<T>& v, Matrix<T>& image) = 0;
  virtual void precondition(const Matrix<T>& v, Matrix<T>& image) = 0;
};

enum class KrylovMethod { cg, truncated_cg, minres, gmres };

struct KrylovRequest {
  KrylovMethod method = KrylovMethod::cg;
  double relative_tolerance = 1e-14;
  int iteration_limit = 1000;
  double radius = 0;  ///< For truncated_cg, on the Frobenius norm.

  /// For cg: the tolerance is on each column, relative to the longest of the right-hand side.
  bool by_column = false;
};

template <class T>
struct KrylovSolution {
  Matrix<T> x;
  int iterations = 0;
  bool converged = true;
};

/// Solves from a zero guess, as far as the request allows. PETSc options with the prefix override the
/// request.
template <class T>
KrylovSolution<T> krylov_solve(LinearSystem<T>& system, const Matrix<T>& right_hand_side,
                               KrylovRequest request, const std::string& prefix);

}  // namespace grassmann
