#pragma once

#include "grassmann/linalg/operator.hpp"

namespace grassmann {

/// A matrix of any shape, for singular values and for the transfer between meshes: dense, sparse or
/// matrix-free. T is double or Complex. Copies are cheap and refer to the same matrix. All is collective.
template <class T>
class RectangularOperator {
 public:
  /// Sets y = A x or Aᴴ x. Both are distributed by rows, in the grid's block size, and y has its size.
  using Product = typename Operator<T>::Product;

  /// Refers to a dense matrix, which must outlive the operator.
  RectangularOperator(const Matrix<T>& dense);
  /// Takes over a dense matrix.
  RectangularOperator(Matrix<T>&& dense);
  /// A sparse matrix, from entries that may lie on any rank.
  RectangularOperator(const Grid& grid, Index rows, Index columns, std::vector<Entry<T>> entries);
  /// A matrix-free one. A transfer needs no adjoint.
  RectangularOperator(const Grid& grid, Index rows, Index columns, Product apply, Product apply_adjoint = {});

  Index rows() const { return is_adjoint_ ? columns_ : rows_; }     ///< Of the whole matrix.
  Index columns() const { return is_adjoint_ ? rows_ : columns_; }  ///< Of the whole matrix.
  const Grid& grid() const { return grid_; }                        ///< Where it lives.
  bool has_entries() const { return dense_ || sparse_; }            ///< False if it is matrix-free.
  bool is_sparse() const { return sparse_ != nullptr; }             ///< True if it was made from entries.

  Matrix<T> operator*(const Matrix<T>& x) const;  ///< A X.
  RectangularOperator adjoint() const;            ///< Aᴴ, which is no copy.
  /// Aᴴ A over the square of `unit`. It is dense if A is, and otherwise matrix-free.
  Operator<T> gram(double unit) const;
  /// This rank's share of the nonzero entries, if it has any.
  std::vector<Entry<T>> entries() const;

 private:
  struct Sparse;
  void require_shape() const;

  Grid grid_;
  Index rows_, columns_;
  bool is_adjoint_ = false;
  std::shared_ptr<const Matrix<T>> dense_;
  std::shared_ptr<const Sparse> sparse_;
  Product apply_, apply_adjoint_;
};

}  // namespace grassmann
