#pragma once

#include <optional>

#include "linalg/linear_map.hpp"
#include "linalg/operator_backend.hpp"
#include "parallel/petsc.hpp"
#include "pencil/general_pencil.hpp"
#include "problems/invariant/ranking.hpp"

namespace grassmann {

/// A subspace in a basis of Schur vectors, and the Sylvester operator 𝒮(W) = Π (A W − B W S) at it. Here Π
/// removes the span of B X, and W is normal to X.
struct Linearization {
  Matrix<double> x;
  Matrix<double> s;         ///< The best S for A X = B X S, upper quasi-triangular
  Matrix<double> residual;  ///< A X − B X S
  std::vector<Complex> eigenvalues;
  Matrix<double> y, t;  ///< The QR factors of B X; empty for the identity.

  Linearization() = default;

  /// Sorts the Schur vectors by the ranking, or else rightmost first.
  Linearization(const GeneralPencil& a, const Matrix<double>& basis, const std::optional<Ranking>& ranking);

  /// The first `count` Schur vectors, which span a subspace that is as nearly invariant.
  Linearization leading(Index count) const;

  double worst_residual(Index count) const;

  /// The orthonormal basis to which the images under 𝒮 or 𝒮* are normal; and their arguments.
  const Matrix<double>& image_normal(Op op) const { return op == Op::plain && !y.empty() ? y : x; }
  const Matrix<double>& domain_normal(Op op) const { return op == Op::adjoint && !y.empty() ? y : x; }

  /// The Z in the span of B X with Zᵀ B X = I.
  Matrix<double> dual() const;

  /// 𝒮 or its adjoint. It refers to this and to A.
  LinearMap<double> sylvester(const GeneralPencil& a, Op op) const;

  /// 𝒮* of the dual basis. Without a B that is Π Aᵀ X.
  Matrix<double> coupling(const GeneralPencil& a) const { return applied(sylvester(a, Op::adjoint), dual()); }
};

}  // namespace grassmann
