#pragma once

#include <optional>

#include "linalg/operator_backend.hpp"
#include "newton/step_system.hpp"
#include "problems/invariant/ranking.hpp"

namespace grassmann {

/// `factor` A, which has a norm near 1.
struct ScaledOperator {
  const OperatorBackend<double>& a;
  double factor;
  std::vector<double> balance{};  ///< D, if A is D⁻¹ A₀ D for the user's A₀.

  void apply(Op op, const Matrix<double>& x, Matrix<double>& y) const { a.apply(factor, op, x, y); }

  /// From an orthonormal basis for A₀ to one for A, and back.
  Matrix<double> balanced(const Matrix<double>& x) const;
  Matrix<double> unbalanced(const Matrix<double>& x) const;
};

/// Π A Π + c X Xᵀ in precision U, for a dense A.
template <class U>
Matrix<U> deflated(const ScaledOperator& a, const Matrix<double>& x, double c);

/// A subspace in a basis of Schur vectors, and the Sylvester operator 𝒮(W) = Π A W − W S at it.
struct Linearization {
  Matrix<double> x;
  Matrix<double> s;         ///< Xᵀ A X, upper quasi-triangular
  Matrix<double> residual;  ///< A X − X S
  std::vector<Complex> eigenvalues;

  Linearization() = default;

  /// Sorts the Schur vectors by the ranking, or else rightmost first.
  Linearization(const ScaledOperator& a, const Matrix<double>& basis, const std::optional<Ranking>& ranking);

  /// The first `count` Schur vectors, which span a subspace that is as nearly invariant.
  Linearization leading(Index count) const;

  double worst_residual(Index count) const;

  /// 𝒮, or its adjoint W ↦ Π Aᵀ W − W Sᵀ. It refers to this and to A.
  LinearMap<double> sylvester(const ScaledOperator& a, Op op) const;

  /// Π Aᵀ X.
  Matrix<double> coupling(const ScaledOperator& a) const;
};

}  // namespace grassmann
