#pragma once

#include "grassmann/linalg/operator.hpp"
#include "linalg/products/product.hpp"

namespace grassmann {

template <class T>
class SparseMatrix;

/// What an Operator is made of. Solvers multiply through it, and look at the entries only to precondition,
/// to start and to verify.
template <class T>
class OperatorBackend {
 public:
  OperatorBackend(Layout tall, Index size) : tall_(std::move(tall)), size_(size) {}
  OperatorBackend(const OperatorBackend&) = delete;
  OperatorBackend& operator=(const OperatorBackend&) = delete;
  virtual ~OperatorBackend() = default;

  Index size() const { return size_; }
  const Grid& grid() const { return tall_.grid; }

  /// The layout in which blocks of this many columns are multiplied without being moved.
  Layout layout_for(Index columns) const {
    return dense() != nullptr ? basis_layout(grid(), size_, columns) : tall_;
  }

  /// y = alpha op(A) x, in any layout. y takes the shape of x.
  void apply(double alpha, Op op, const Matrix<T>& x, Matrix<T>& y) const;

  Matrix<T> times(double alpha, Op op, const Matrix<T>& x) const {
    Matrix<T> y;
    apply(alpha, op, x, y);
    return y;
  }

  virtual bool has_adjoint() const { return true; }
  virtual const Matrix<T>* dense() const { return nullptr; }

  virtual const SparseMatrix<T>* sparse() const { return nullptr; }

  bool has_entries() const { return dense() != nullptr || sparse() != nullptr; }

 private:
  virtual void multiply_block(double alpha, Op op, const Matrix<T>& x, Matrix<T>& y) const = 0;

  Layout tall_;
  Index size_;
};

}  // namespace grassmann
