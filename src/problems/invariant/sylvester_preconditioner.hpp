// Approximate inverses of the Sylvester operator. None refers to the matrix that it was built from.
#pragma once

#include <memory>

#include "problems/invariant/linearization.hpp"

namespace grassmann {

class SylvesterPreconditioner {
 public:
  virtual ~SylvesterPreconditioner() = default;

  /// Announces the S of the equations to come, and what their matrix was scaled by.
  virtual void aim(const Matrix<double>& /*s*/, double /*factor*/) {}

  /// About 𝒮⁻¹(V), or the inverse of its adjoint, not yet projected. `image` has the shape of V.
  virtual void apply(Op op, const Matrix<double>& v, Matrix<double>& image) = 0;

  /// About how many Krylov iterations it would cost to build again, for blocks of this width.
  virtual double cost(Index width) const = 0;
};

using OwnedSylvesterPreconditioner = std::unique_ptr<SylvesterPreconditioner>;

/// Solves with the part of the Schur form of `factor` A after its first `skipped` vectors, in the form's
/// precision.
template <class U>
OwnedSylvesterPreconditioner schur_preconditioner(Schur<U> form, Index skipped, double factor);

/// The same for the Schur form of Π A Π, which is exact at X wherever X lies. A is dense.
template <class U>
OwnedSylvesterPreconditioner deflated_schur_preconditioner(const ScaledOperator& a, const Matrix<double>& x);

/// (A − σI)⁻¹ for every column, by a sparse factorisation; for a complex σ, its product with the conjugate.
/// Null if A is not sparse or that costs too much.
OwnedSylvesterPreconditioner shift_invert(const ScaledOperator& a, Complex sigma);

}  // namespace grassmann
