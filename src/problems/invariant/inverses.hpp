// Approximate inverses of the Sylvester operator 𝒮, not yet projected.
#pragma once

#include "pencil/pencil_schur.hpp"
#include "problems/invariant/linearization.hpp"
#include "sequence/tracker.hpp"

namespace grassmann {

struct SylvesterPoint {
  const Matrix<double>& s;
  double factor;  ///< What the eigenvalues were scaled by.
  Op op;          ///< Op::adjoint asks for the inverse of 𝒮*.
};

/// Built once from A and B, to which it does not refer, and then set up for each S.
struct SylvesterInverse {
  std::function<LinearMap<double>(const SylvesterPoint&)> at_point{};
  double cost = 0;  ///< About how many Krylov iterations it would cost to build anew.
  bool is_exact_when_fresh = false;

  explicit operator bool() const { return static_cast<bool>(at_point); }
  /// The identity if there is no inverse.
  LinearMap<double> or_identity_at(const SylvesterPoint& point) const {
    return or_identity(at_point ? at_point(point) : nullptr);
  }
};

using KeptSylvesterInverse = Tracker<double, SylvesterInverse>::Kept;

/// Solves with the part of the Schur form of `factor` A after its first `skipped` vectors, in the form's
/// precision. `width` is that of the blocks.
template <class U>
SylvesterInverse schur_inverse(Schur<U> form, Index skipped, double factor, Index width);

/// The same for the Schur form of Π A Π, which is exact at X wherever X lies. A is dense.
template <class U>
SylvesterInverse deflated_schur_inverse(const GeneralPencil& a, const Matrix<double>& x);

/// The same for a dense pencil, from the Schur form of its C, whose eigenvalues were scaled by `factor`.
SylvesterInverse pencil_inverse(const PencilSchur& pencil, Schur<double> form, Index skipped, double factor,
                                Index width);

/// (A − σB)⁻¹ for every column, with σ amid these eigenvalues. Empty if A is not sparse or that
/// costs too much.
SylvesterInverse sparse_inverse(const GeneralPencil& a, const std::vector<Complex>& eigenvalues);

/// The inverse, or the identity if that is empty, followed by the projection on the domain at a point.
LinearMap<double> projected(const SylvesterInverse& inverse, const SylvesterPoint& point,
                            const Linearization& at);

/// 𝒮 or 𝒮* at the leading Schur vectors. The guards are part of its domain: a small exact solve covers them,
/// and the block's inverse the rest. It has no right-hand side, and asks for an estimate.
StepSystem<double> leading_system(const GeneralPencil& a, const Linearization& at,
                                  const Linearization& leading, const SylvesterInverse& inverse, Op op);

}  // namespace grassmann
