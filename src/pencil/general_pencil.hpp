#pragma once

#include "pencil/general_tuning.hpp"
#include "pencil/shifted_solver.hpp"

namespace grassmann {

/// A real shift and a complex one are factored in different arithmetics.
struct GeneralAnalyses {
  std::shared_ptr<SparseAnalysis<double>> real = std::make_shared<SparseAnalysis<double>>();
  std::shared_ptr<SparseAnalysis<Complex>> complex = std::make_shared<SparseAnalysis<Complex>>();

  int analyses() const { return real->analyses() + complex->analyses(); }
  int factorizations() const { return real->factorizations() + complex->factorizations(); }
};

/// The factors of a sparse A − σB, with the solves by them and by their adjoint.
template <class T>
struct GeneralFactor {
  FactorOutcome outcome = FactorOutcome::too_costly;
  T sigma{};
  LinearMap<T> solve{}, solve_adjoint{};
  /// About the Frobenius norm of the inverse. The first call is collective, and takes a solve.
  std::function<double()> growth = [] { return infinity; };
  double cost = 0;  ///< Of factoring, in solves for a block of the usual width.

  bool is_ready() const { return outcome == FactorOutcome::factored; }
  /// True if rounding lets one see eigenvalues that far from σ.
  bool sees_as_far_as(double reach) const { return growth() * reach <= tuning::general::widest_growth_ratio; }
};

/// `factor` A and `b_factor` B. Both have a norm near 1, and the same kind of storage. Its functions serve
/// the identity as one kind of B.
template <class T>
struct GeneralPencil {
  Operator<T> a;
  double factor;
  std::optional<Operator<T>> b{};  ///< Empty for the identity.
  double b_factor = 1;
  std::optional<RowValues> balance{};  ///< D, if the unknowns are D⁻¹ times the user's.
  GeneralAnalyses analyses{};          ///< Those of the sequence, for a sparse pencil that is to be factored.

  /// Larger eigenvalues have no digits in these units, and were found in others not to be wanted.
  double horizon = infinity;

  /// A start, a preconditioner and a check at one shift share its factors.
  mutable std::optional<GeneralFactor<T>> last_factor{};
  mutable std::shared_ptr<const GeneralPencil<Complex>> complex_copy{};

  Index size() const { return a.size(); }
  Layout layout_for(Index columns) const { return a.backend().layout_for(columns); }

  void apply(Op op, const Matrix<T>& x, Matrix<T>& y) const { a.backend().apply(factor, op, x, y); }
  Matrix<T> times(const Matrix<T>& x) const { return a.backend().times(factor, Op::plain, x); }

  /// op(B) X.
  Matrix<T> mass_times(Op op, const Matrix<T>& x) const {
    return b ? b->backend().times(b_factor, op, x) : x;
  }

  /// (A − σB) X.
  Matrix<T> shifted_times(T sigma, const Matrix<T>& x) const;

  /// True if there is room for a Schur form of the whole.
  bool is_decomposable() const { return a.backend().dense() != nullptr; }
  /// True if A − σB has sparse factors.
  bool has_sparse_factors() const { return a.backend().sparse() != nullptr; }
  /// `factor` A in precision U, and its Frobenius norm, for a decomposable pencil.
  template <class U>
  Matrix<U> entries() const {
    return converted<U>(*a.backend().dense(), factor);
  }
  double frobenius_norm() const { return std::abs(factor) * norm(*a.backend().dense()); }

  /// For a pencil with sparse factors.
  GeneralFactor<T> factored(T sigma) const;
  /// The same at a shift near σ from which rounding lets one see eigenvalues as far away as `reach`.
  GeneralFactor<T> factored_clear_of(T sigma, double reach) const;
  /// Likewise, with no attempt at σ itself.
  GeneralFactor<T> factored_beside(T sigma, double reach) const;
  /// (A − σB)⁻¹ B. It refers to this.
  LinearMap<T> resolvent(const GeneralFactor<T>& factors) const;
  /// B⁻¹ A, likewise. Empty if B is singular, or too dear to factor.
  LinearMap<T> reduced() const;
  /// The same sparse pencil, for complex shifts and blocks. It lives as long as this.
  const GeneralPencil<Complex>& as_complex() const;

  /// What A X has outside the span of B X, for an orthonormal X.
  Matrix<T> residual(const Matrix<T>& x) const;

  /// How many of these eigenvalues of (A − σB)⁻¹ B, largest first, belong to finite ones.
  Index count_finite(const std::vector<Complex>& inverses) const;

  /// The largest size of a row of A over that of B, among the rows that B has. A light mass shows in it.
  double largest_row_quotient() const;

  /// An eigenvalue here over the user's.
  double eigenvalue_factor() const { return factor / b_factor; }

  /// From an orthonormal basis in the user's unknowns to one in these, and back.
  Matrix<T> balanced(const Matrix<T>& x) const;
  Matrix<T> unbalanced(const Matrix<T>& x) const;
};

/// X = D X or D⁻¹ X, for the power 1 or −1.
template <class T>
void scale_rows(Matrix<T>& x, const RowValues& d, int power) {
  x.for_each([&](Index i, Index, T& entry) { entry = power > 0 ? entry * d[i] : entry / d[i]; });
}

/// The same, with columns of length 1.
template <class T>
Matrix<T> rescaled_columns(Matrix<T> x, const RowValues& d, int power) {
  scale_rows(x, d, power);
  normalize_columns(x);
  return x;
}

/// Π (factor A) Π + c X Xᴴ in precision U, for a dense A.
template <class U, class T>
Matrix<U> deflated(const GeneralPencil<T>& a, const Matrix<T>& x, double c) {
  const Matrix<U> basis = converted<U>(x);
  Matrix<U> result = a.template entries<U>();
  multiply(-1, result * basis, Op::plain, basis, Op::adjoint, 1, result);
  multiply(1, basis, Op::plain, c * basis - adjoint_times(result, basis), Op::adjoint, 1, result);
  return result;
}

}  // namespace grassmann
