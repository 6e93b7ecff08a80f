// Approximate inverses of the Sylvester operator 𝒮, not yet projected.
#pragma once

#include "newton/step_system.hpp"
#include "pencil/pencil_schur.hpp"
#include "problems/invariant/linearization.hpp"
#include "sequence/refresh.hpp"

namespace grassmann {

template <class T>
struct SylvesterPoint {
  const Matrix<T>& s;
  double factor;  ///< What the eigenvalues were scaled by.
  Op op;          ///< Op::adjoint asks for the inverse of 𝒮*.
};

/// Built once from A and B, to which it does not refer, and then set up for each S.
template <class T>
struct SylvesterInverse {
  std::function<LinearMap<T>(const SylvesterPoint<T>&)> at_point{};
  double cost = 0;  ///< About how many Krylov iterations it would cost to build anew.
  bool is_exact_when_fresh = false;

  explicit operator bool() const { return static_cast<bool>(at_point); }
  /// The identity if there is no inverse.
  LinearMap<T> or_identity_at(const SylvesterPoint<T>& point) const {
    return or_identity(at_point ? at_point(point) : nullptr);
  }
};

template <class T>
struct KeptSylvesterInverse : SylvesterInverse<T> {
  KeptSylvesterInverse(SylvesterInverse<T> inverse = {}) : SylvesterInverse<T>(std::move(inverse)) {}
  RefreshRule refresh;
};

/// Solves with the part of the Schur form of `factor` A after its first `skipped` vectors, in the form's
/// precision. `width` is that of the blocks.
template <class T, class U>
SylvesterInverse<T> schur_inverse(Schur<U> form, Index skipped, double factor, Index width);

/// The same for the Schur form of Π A Π, which is exact at X wherever X lies. A is dense.
template <class U, class T>
SylvesterInverse<T> deflated_schur_inverse(const GeneralPencil<T>& a, const Matrix<T>& x);

/// The same for a dense pencil, from the Schur form of its C, whose eigenvalues were scaled by `factor`.
template <class T>
SylvesterInverse<T> pencil_inverse(const PencilSchur<T>& pencil, Schur<T> form, Index skipped, double factor,
                                   Index width);

/// (A − σB)⁻¹ for every column. Empty unless the factors are ready.
template <class T>
SylvesterInverse<T> sparse_inverse(const GeneralFactor<T>& factor);

/// The inverse, or the identity if that is empty, followed by the projection on the domain at a point.
template <class T>
LinearMap<T> projected(const SylvesterInverse<T>& inverse, const SylvesterPoint<T>& point,
                       const Linearization<T>& at);

/// 𝒮 or 𝒮* at the leading Schur vectors. The guards are part of its domain: a small exact solve covers them,
/// and the block's inverse the rest. It has no right-hand side, and asks for an estimate.
template <class T>
StepSystem<T> leading_system(const GeneralPencil<T>& a, const Linearization<T>& at,
                             const Linearization<T>& leading, const SylvesterInverse<T>& inverse, Op op);

}  // namespace grassmann
