// Method: Newton's iteration for the matrix sign function, Z ← (Z/c + c Z⁻¹)/2, scaled by determinants. It
// gives the stable subspace of a Hamiltonian matrix, and (Roberts) the solution of a Lyapunov equation.
#pragma once

#include <functional>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

/// A basis of the stable subspace of H, computed in precision U. Empty if the
/// iteration does not converge, which means eigenvalues on or near the imaginary axis.
template <class U>
Matrix<double> stable_subspace(const Matrix<double>& h);

/// Overwrites its second argument with about the Z of Sᵀ Z + Z S = C, for a symmetric C.
using LyapunovSolver = std::function<void(const Matrix<double>& c, Matrix<double>& z)>;

/// Empty if S is not stable, as far as precision U can tell.
template <class U>
LyapunovSolver sign_lyapunov_solver(const Matrix<double>& s);

}  // namespace grassmann
