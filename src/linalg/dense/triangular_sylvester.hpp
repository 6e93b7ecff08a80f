#pragma once

#include <vector>

#include "linalg/blocks.hpp"
#include "linalg/products/product.hpp"

namespace grassmann {

/// Solves T₂₂ Y − Y S = C, where T₂₂ is the trailing part of a large distributed Schur form, and S is a small
/// one. ScaLAPACK has no such routine; this is block substitution, with LAPACK's ?trsyl on each diagonal
/// block.
template <class T>
class TriangularSylvester {
 public:
  /// T₂₂ starts at index `skipped`, which must not split a 2×2 block.
  TriangularSylvester(const Matrix<T>& t, Index skipped);

  /// Overwrites C, distributed by rows, with the Y of op(T₂₂) Y − Y op_s(S) = C, whose skipped rows are zero.
  /// S is replicated.
  void solve(Op op, const Matrix<T>& s, Op op_s, Matrix<T>& c);

  /// The same for Tᵀ Y + Y T = C, with nothing skipped.
  void solve_lyapunov(Matrix<T>& c);

 private:
  void solve_panel(Range rows, Op op, const Matrix<T>& s, Op op_s, Matrix<T>& c);

  Matrix<T> t_;  ///< by rows
  Index skipped_;
  std::vector<Range> panels_;
  std::vector<T> shared_;  ///< A diagonal block of T, and beside it the matching rows of C.
};

/// Solves op(A) Y − Y op(S) = C for replicated Schur forms A and S, overwriting C.
template <class T>
void solve_small_sylvester(Op op, const Matrix<T>& a, const Matrix<T>& s, Matrix<T>& c);

}  // namespace grassmann
