#pragma once

#include "pencil/shifted_solver.hpp"

namespace grassmann {

/// A real shift and a complex one are factored in different arithmetics.
struct GeneralAnalyses {
  std::shared_ptr<SparseAnalysis<double>> real = std::make_shared<SparseAnalysis<double>>();
  std::shared_ptr<SparseAnalysis<Complex>> complex = std::make_shared<SparseAnalysis<Complex>>();
};

/// The factors of a sparse A − σB, with the solves by them and by their adjoint.
template <class T>
struct GeneralFactor {
  ShiftOutcome outcome = ShiftOutcome::too_costly;
  LinearMap<T> solve{}, solve_adjoint{};
};

/// `factor` A and `b_factor` B. Both have a norm near 1, and the same kind of storage. Its functions serve
/// the identity as one kind of B.
struct GeneralPencil {
  const OperatorBackend<double>& a;
  double factor;
  const OperatorBackend<double>* b = nullptr;  ///< Null for the identity.
  double b_factor = 1;
  std::vector<double> balance{};  ///< D, if the unknowns are D⁻¹ times the user's.
  GeneralAnalyses* analyses =
      nullptr;  ///< Those of the sequence, for a sparse pencil that is to be factored.

  void apply(Op op, const Matrix<double>& x, Matrix<double>& y) const { a.apply(factor, op, x, y); }
  Matrix<double> times(const Matrix<double>& x) const { return a.times(factor, Op::plain, x); }

  /// op(B) X.
  Matrix<double> mass_times(Op op, const Matrix<double>& x) const {
    return b ? b->times(b_factor, op, x) : x;
  }

  /// True if there is room for a Schur form of the whole.
  bool is_decomposable() const { return a.dense() != nullptr; }
  /// True if A − σB has sparse factors.
  bool has_sparse_factors() const { return a.sparse() != nullptr; }
  /// `factor` A in precision U, and its Frobenius norm, for a decomposable pencil.
  template <class U>
  Matrix<U> entries() const {
    return converted<U>(*a.dense(), factor);
  }
  double frobenius_norm() const { return std::abs(factor) * norm(*a.dense()); }
  /// For a pencil with sparse factors. T is the type of the shift, and of the blocks that are solved for.
  template <class T>
  GeneralFactor<T> factored(T sigma) const;
  /// The same for B alone.
  GeneralFactor<double> factored_mass() const;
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
Matrix<U> deflated(const GeneralPencil& a, const Matrix<double>& x, double c);

}  // namespace grassmann
