#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "grassmann/linalg/entry.hpp"
#include "grassmann/linalg/matrix.hpp"

struct _p_Mat;  // NOLINT(bugprone-reserved-identifier): PETSc's Mat points to one.

namespace grassmann {

template <class T>
class OperatorBackend;

/// A square matrix as the solvers see it: dense, sparse or matrix-free. T is double or Complex.
/// Copies are cheap and refer to the same matrix.
template <class T>
class Operator {
 public:
  /// Sets y = A x for all columns of x. Called on all ranks, with y sized and laid out like x.
  using Product = std::function<void(const Matrix<T>& x, Matrix<T>& y)>;

  /// Refers to a dense matrix, which must outlive the operator.
  Operator(const Matrix<T>& dense);

  /// Takes over a dense matrix.
  Operator(Matrix<T>&& dense);

  /// A matrix-free operator. Blocks reach it distributed by rows, in the grid's block size.
  /// Only `invariant` uses the adjoint, and can do without it.
  Operator(const Grid& grid, Index size, Product apply, Product apply_adjoint = {});

  ///@{
  /// For the library's own use.
  explicit Operator(std::shared_ptr<const OperatorBackend<T>> backend) : backend_(std::move(backend)) {}
  const OperatorBackend<T>& backend() const { return *backend_; }
  const std::shared_ptr<const OperatorBackend<T>>& shared_backend() const { return backend_; }
  ///@}

  Index size() const;        ///< n.
  const Grid& grid() const;  ///< Where it lives.

  Matrix<T> operator*(const Matrix<T>& x) const;  ///< Collective. A X.

 private:
  std::shared_ptr<const OperatorBackend<T>> backend_;
};

/// Collective. A sparse matrix of the given size, from entries that may lie on any rank.
template <class T>
Operator<T> sparse_operator(const Grid& grid, Index size, const std::vector<Entry<T>>& entries);

/// Collective. Wraps any square PETSc Mat on the grid's ranks. One that has entries is copied to AIJ, so
/// that it can be factored; a shell is applied column by column, and must outlive the operator. T is the
/// scalar of the PETSc that the library was built with.
template <class T = double>
Operator<T> petsc_operator(const Grid& grid, _p_Mat* matrix);

}  // namespace grassmann
