// Approximate inverses of the Sylvester operator 𝒮, not yet projected.
#pragma once

#include "newton/approximate_inverse.hpp"
#include "problems/invariant/linearization.hpp"

namespace grassmann {

struct SchurAim {
  const Matrix<double>& s;
  double factor;  ///< What the matrix was scaled by.
  Op op;          ///< Op::adjoint asks for the inverse of 𝒮*.
};

using SylvesterInverse = ApproximateInverse<double, SchurAim>;

/// Solves with the part of the Schur form of `factor` A after its first `skipped` vectors, in the form's
/// precision. `width` is that of the blocks.
template <class U>
SylvesterInverse schur_inverse(Schur<U> form, Index skipped, double factor, Index width);

/// The same for the Schur form of Π A Π, which is exact at X wherever X lies. A is dense.
template <class U>
SylvesterInverse deflated_schur_inverse(const ScaledOperator& a, const Matrix<double>& x);

/// (A − σI)⁻¹ for every column, with σ amid the eigenvalues of X. Empty if A is not sparse or that costs too
/// much.
SylvesterInverse sparse_inverse(const ScaledOperator& a, const Matrix<double>& x);

/// The inverse, or the identity if that is empty, followed by the projection normal to X.
LinearMap<double> projected(const SylvesterInverse& inverse, const SchurAim& aim, const Matrix<double>& x);

}  // namespace grassmann
