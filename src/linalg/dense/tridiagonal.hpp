#pragma once

#include <cstdint>
#include <vector>

#include "linalg/blocks.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/dense/reflectors.hpp"

namespace grassmann {

/// A real symmetric tridiagonal matrix of norm about 1, the same on every rank.
struct Tridiagonal {
  std::vector<double> diagonal, subdiagonal;

  /// Ascending. The ranks share the work.
  std::vector<double> lowest_eigenvalues(const Grid& grid, Index count) const;

  /// A run of the eigenpairs, in ascending order, with replicated vectors.
  HermitianEigen<double> eigenpairs(const Grid& grid, Range run) const;

  /// The first row from which on it is nearly a multiple of the identity: the Gershgorin interval of the rest
  /// is at most `spread` times as long as it lies above `origin`. Its size, if there is no such row.
  Index level_tail(double origin, double spread) const;

  /// An orthonormal basis for some of its eigenvalues, in the layout `rows`. Eigenvalues within 10⁻⁸ of each
  /// other count as one.
  template <class T>
  Matrix<T> eigenvectors(const Layout& layout, const std::vector<double>& values) const;

  /// Multiplies column j of X, in the layout `rows`, by Re(factor (T − shifts[j])⁻¹). No shift is real, so
  /// the solve needs no pivoting, and is safe next to an eigenvalue.
  template <class T>
  void apply_resolvent(Complex factor, const std::vector<Complex>& shifts, Matrix<T>& x) const;
};

/// A = Q T Qᴴ.
template <class T>
struct TridiagonalForm {
  Tridiagonal t;
  Reflectors<T> q;
};

/// For a block-cyclic Hermitian matrix in single precision.
template <class T>
TridiagonalForm<T> tridiagonal_form(Matrix<T> a);

}  // namespace grassmann
