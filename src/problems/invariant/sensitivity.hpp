// How far a small residual pins down an invariant subspace and its eigenvalues.
#pragma once

#include "grassmann/newton/options.hpp"
#include "problems/invariant/inverses.hpp"

namespace grassmann {

struct Sensitivity {
  double residual = 0;  ///< The Frobenius norm, with rounding.

  /// Of the wanted Schur vectors from the rest, estimated from above by inverse iteration on 𝒮*𝒮.
  std::optional<double> separation{};

  /// ‖Π Aᴴ X‖, or a bound on it.
  double coupling = 1;

  /// Each eigenvalue's condition number times the residual. Empty for an operator without an adjoint.
  std::vector<double> errors{};

  /// True if the separation is under the tolerance, or too small for Stewart's condition sep² > 4 ‖R‖ ‖A₁₂‖
  /// to promise an isolated invariant subspace nearby. That is how a Jordan block across the edge shows.
  bool spectra_meet(double tolerance) const;
};

/// For the first `wanted` Schur vectors. The inverse is that of the whole block, and may be empty.
template <class T>
Sensitivity estimate_sensitivity(const GeneralPencil<T>& a, const Linearization<T>& at, Index wanted,
                                 const SylvesterInverse<T>& inverse, const NewtonOptions& options);

/// The same without any solve, for Schur vectors that are all invariant. `left` has the column lengths of the
/// basis W of their left subspace with Wᴴ B X = I, in every combination. `weakest` is a block that 𝒮 at the
/// wanted ones shortens about as much as any, and may be empty.
template <class T>
Sensitivity sensitivity_from(const GeneralPencil<T>& a, const Linearization<T>& at, Index wanted,
                             const Matrix<T>& left, Matrix<T> weakest);

}  // namespace grassmann
