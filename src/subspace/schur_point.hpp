#pragma once

#include <optional>

#include "linalg/linear_map.hpp"
#include "linalg/operator_backend.hpp"
#include "parallel/petsc.hpp"
#include "pencil/nonsymmetric.hpp"
#include "subspace/region.hpp"
#include "subspace/shift_set.hpp"

namespace grassmann {

/// The best S for A X = B X S. An infinite eigenvalue leaves S = 0, and so a residual that no test accepts.
template <class T>
Matrix<T> least_squares(const Matrix<T>& bx, const Matrix<T>& ax);

/// A subspace in a basis of Schur vectors, and the Sylvester operator 𝒮(W) = Π (A W − B W S) at it. Here Π
/// removes the span of B X, and W is normal to X.
template <class T>
struct SchurPoint {
  Matrix<T> x;
  Matrix<T> s;         ///< The best S for A X = B X S, upper quasi-triangular
  Matrix<T> residual;  ///< A X − B X S
  std::vector<Complex> eigenvalues;
  Matrix<T> y, t;  ///< The QR factors of B X; empty for the identity.

  SchurPoint() = default;

  /// The Schur vectors come in the order of the region.
  SchurPoint(const Pencil<T>& a, const Matrix<T>& basis, const Region& region);

  /// The first `count` Schur vectors, which span a subspace that is as nearly invariant.
  SchurPoint<T> leading(Index count) const;

  double worst_residual(Index count) const;

  /// The orthonormal basis to which the images under 𝒮 or 𝒮* are normal; and their arguments.
  const Matrix<T>& image_normal(Op op) const { return op == Op::plain && !y.empty() ? y : x; }
  const Matrix<T>& domain_normal(Op op) const { return op == Op::adjoint && !y.empty() ? y : x; }

  /// The Z in the span of B X with Zᴴ B X = I.
  Matrix<T> dual() const;

  /// 𝒮 or its adjoint. It refers to this and to A.
  LinearMap<T> sylvester(const Pencil<T>& a, Op op) const;

  /// What the shifts make of its inverse for that S, followed by the projection on the domain.
  LinearMap<T> inverse(const Pencil<T>& a, const ShiftSet<T>& shifts, const Matrix<T>& for_s, Op op) const {
    return then_projected(shifts.solve_sylvester(a, for_s, op), std::cref(domain_normal(op)),
                          std::cref(domain_normal(op)));
  }
  /// 𝒮* of the dual basis. Without a B that is Π Aᴴ X.
  Matrix<T> coupling(const Pencil<T>& a) const { return applied(sylvester(a, Op::adjoint), dual()); }
};

/// The replicated left and right eigenvectors of S.
template <class T>
std::pair<Matrix<Complex>, Matrix<Complex>> small_eigenvectors(const SchurPoint<T>& at);

}  // namespace grassmann
