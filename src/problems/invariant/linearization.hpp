#pragma once

#include <optional>

#include "linalg/linear_map.hpp"
#include "linalg/operator_backend.hpp"
#include "parallel/petsc.hpp"
#include "problems/invariant/ranking.hpp"

namespace grassmann {

/// `factor` A and `b_factor` B. Both have a norm near 1, and the same kind of storage. Its functions serve
/// the identity as one kind of B.
struct ScaledOperator {
  const OperatorBackend<double>& a;
  double factor;
  const OperatorBackend<double>* b = nullptr;  ///< Null for the identity.
  double b_factor = 1;
  std::vector<double> balance{};  ///< D, if the unknowns are D⁻¹ times the user's.

  void apply(Op op, const Matrix<double>& x, Matrix<double>& y) const { a.apply(factor, op, x, y); }
  Matrix<double> times(const Matrix<double>& x) const { return a.times(factor, Op::plain, x); }

  /// op(B) X.
  Matrix<double> mass_times(Op op, const Matrix<double>& x) const {
    return b ? b->times(b_factor, op, x) : x;
  }

  /// A − σB for sparse matrices. For a complex σ, each entry is a 2×2 block.
  OwnedMat sparse_shifted(Complex sigma) const;

  /// What A X has outside the span of B X, for an orthonormal X.
  Matrix<double> residual(const Matrix<double>& x) const;

  /// How many of these eigenvalues of (A − σB)⁻¹ B, largest first, belong to finite ones.
  Index count_finite(const std::vector<Complex>& inverses) const;

  /// An eigenvalue here over the user's.
  double eigenvalue_factor() const { return factor / b_factor; }

  /// From an orthonormal basis in the user's unknowns to one in these, and back.
  Matrix<double> balanced(const Matrix<double>& x) const;
  Matrix<double> unbalanced(const Matrix<double>& x) const;
};

/// Π A Π + c X Xᵀ in precision U, for a dense A.
template <class U>
Matrix<U> deflated(const ScaledOperator& a, const Matrix<double>& x, double c);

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
  Linearization(const ScaledOperator& a, const Matrix<double>& basis, const std::optional<Ranking>& ranking);

  /// The first `count` Schur vectors, which span a subspace that is as nearly invariant.
  Linearization leading(Index count) const;

  double worst_residual(Index count) const;

  /// The orthonormal basis to which the images under 𝒮 or 𝒮* are normal; and their arguments.
  const Matrix<double>& image_normal(Op op) const { return op == Op::plain && !y.empty() ? y : x; }
  const Matrix<double>& domain_normal(Op op) const { return op == Op::adjoint && !y.empty() ? y : x; }

  /// The Z in the span of B X with Zᵀ B X = I.
  Matrix<double> dual() const;

  /// 𝒮 or its adjoint. It refers to this and to A.
  LinearMap<double> sylvester(const ScaledOperator& a, Op op) const;

  /// 𝒮* of the dual basis. Without a B that is Π Aᵀ X.
  Matrix<double> coupling(const ScaledOperator& a) const {
    return applied(sylvester(a, Op::adjoint), dual());
  }
};

}  // namespace grassmann
