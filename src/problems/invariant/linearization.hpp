#pragma once

#include <optional>

#include "linalg/linear_map.hpp"
#include "linalg/operator_backend.hpp"
#include "parallel/petsc.hpp"
#include "pencil/general_pencil.hpp"
#include "problems/invariant/ranking.hpp"

namespace grassmann {

/// The best S for A X = B X S. An infinite eigenvalue leaves S = 0, and so a residual that no test accepts.
template <class T>
Matrix<T> least_squares(const Matrix<T>& bx, const Matrix<T>& ax);

/// A subspace in a basis of Schur vectors, and the Sylvester operator 𝒮(W) = Π (A W − B W S) at it. Here Π
/// removes the span of B X, and W is normal to X.
template <class T>
struct Linearization {
  Matrix<T> x;
  Matrix<T> s;         ///< The best S for A X = B X S, upper quasi-triangular
  Matrix<T> residual;  ///< A X − B X S
  std::vector<Complex> eigenvalues;
  Matrix<T> y, t;  ///< The QR factors of B X; empty for the identity.

  Linearization() = default;

  /// Sorts the Schur vectors by the ranking, or else rightmost first.
  Linearization(const GeneralPencil<T>& a, const Matrix<T>& basis, const std::optional<Ranking>& ranking);

  /// The first `count` Schur vectors, which span a subspace that is as nearly invariant.
  Linearization<T> leading(Index count) const;

  double worst_residual(Index count) const;

  /// The orthonormal basis to which the images under 𝒮 or 𝒮* are normal; and their arguments.
  const Matrix<T>& image_normal(Op op) const { return op == Op::plain && !y.empty() ? y : x; }
  const Matrix<T>& domain_normal(Op op) const { return op == Op::adjoint && !y.empty() ? y : x; }

  /// The Z in the span of B X with Zᴴ B X = I.
  Matrix<T> dual() const;

  /// 𝒮 or its adjoint. It refers to this and to A.
  LinearMap<T> sylvester(const GeneralPencil<T>& a, Op op) const;

  /// 𝒮* of the dual basis. Without a B that is Π Aᴴ X.
  Matrix<T> coupling(const GeneralPencil<T>& a) const { return applied(sylvester(a, Op::adjoint), dual()); }
};

}  // namespace grassmann
