// Approximate inverses of the Sylvester operator 𝒮, not yet projected.
#pragma once

#include "newton/approximate_inverse.hpp"
#include "problems/invariant/pencil_schur.hpp"

namespace grassmann {

struct SchurAim {
  const Matrix<double>& s;
  double factor;  ///< What the eigenvalues were scaled by.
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

/// The same for a dense pencil, from the Schur form of its C, whose eigenvalues were scaled by `factor`.
SylvesterInverse pencil_inverse(const PencilSchur& pencil, Schur<double> form, Index skipped, double factor,
                                Index width);

/// (A − σB)⁻¹ for every column, with σ amid these eigenvalues. Empty if A is not sparse or that
/// costs too much.
SylvesterInverse sparse_inverse(const ScaledOperator& a, const std::vector<Complex>& eigenvalues);

/// The inverse, or the identity if that is empty, followed by the projection on the domain at a point.
LinearMap<double> projected(const SylvesterInverse& inverse, const SchurAim& aim, const Linearization& at);

/// 𝒮 or 𝒮* at the leading Schur vectors. The guards are part of its domain: a small exact solve covers them,
/// and the block's inverse the rest. It has no right-hand side, and asks for an estimate.
StepSystem<double> leading_system(const ScaledOperator& a, const Linearization& at,
                                  const Linearization& leading, const SylvesterInverse& inverse, Op op);

}  // namespace grassmann
