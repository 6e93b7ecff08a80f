// Method: Newton's iteration for the matrix sign function, Z ← (Z/c + c Z⁻¹)/2, scaled by determinants. It
// gives the stable subspace of a Hamiltonian matrix, and (Roberts) the solution of a Lyapunov equation.
#pragma once

#include <memory>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

/// A basis of the stable subspace of H, computed in precision U. Empty if the
/// iteration does not converge, which means eigenvalues on or near the imaginary axis.
template <class U>
Matrix<double> stable_subspace(const Matrix<double>& h);

/// Solves Sᵀ Z + Z S = C approximately, for one stable S and many symmetric C.
class LyapunovSolver {
 public:
  virtual ~LyapunovSolver() = default;
  virtual void solve(const Matrix<double>& c, Matrix<double>& z) = 0;
};

/// Null if S is not stable, as far as precision U can tell.
template <class U>
std::unique_ptr<LyapunovSolver> lyapunov_solver(const Matrix<double>& s);

}  // namespace grassmann
