// Method: Newton's iteration for the matrix sign function, Z ← (Z/c + c Z⁻¹)/2, scaled by determinants. It
// gives the stable subspace of a Hamiltonian matrix, and (Roberts) the solution of a Lyapunov equation.
#pragma once

#include <optional>
#include <vector>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

/// A basis of the stable subspace of H, computed in precision U. Empty if the
/// iteration does not converge, which means eigenvalues on or near the imaginary axis.
template <class U>
Matrix<double> stable_subspace(const Matrix<double>& h);

template <class U>
struct SignSteps {
  std::vector<Matrix<U>> inverses;  ///< Each step's c Z⁻¹.
  double scale = 1;                 ///< The product of their c.
};

/// The iteration on S, to a few digits. Empty if S is not stable, as far as its precision can tell.
template <class U>
std::optional<SignSteps<U>> steps_to_minus_identity(Matrix<U> s);

}  // namespace grassmann
