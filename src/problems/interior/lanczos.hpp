// Method: block Lanczos with thick restarts on (A − σB)⁻¹ B, which is self-adjoint in the metric of B. Its
// largest eigenvalues belong to those nearest to σ, and it needs no factor of B. Where σ lies in a wide gap
// they are crowded, and the spectrum is folded: the inverse at σ + d, less that at σ − d, has the eigenvalues
// 2d / ((λ − σ)² − d²).
#pragma once

#include "problems/interior/inverses.hpp"

namespace grassmann {

struct LanczosGoal {
  Index wanted = 0, width = 0;
  Index block = 0;      ///< It finds no more copies of an eigenvalue than this.
  double residual = 0;  ///< Relative to each wanted eigenvalue of the inverse.
};

/// An orthonormal basis for the eigenvalues nearest to the resolvent's shift, which moves if it lies on one.
template <class T>
Matrix<T> shift_invert_lanczos(const Pencil<T>& pencil, Resolvent<T>& resolvent, const LanczosGoal& goal,
                               Journal& journal);

}  // namespace grassmann
