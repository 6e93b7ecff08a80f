#pragma once

#include <vector>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

/// Multiplies single vectors by a block-cyclic Hermitian matrix. The time is that of reading A, so it reads
/// one triangle, once: unlike p?symv, it takes strips narrow enough to be in the cache for their mirror
/// image.
template <class T>
class HermitianProduct {
 public:
  /// A must outlive it.
  explicit HermitianProduct(const Matrix<T>& a);

  /// y = A x, for single columns that are not replicated.
  void operator()(const Matrix<T>& x, Matrix<T>& y);

 private:
  void multiply_locally();

  const Matrix<T>& a_;
  std::vector<Index> rows_, columns_;  ///< The global indices of this rank's part of A.
  std::vector<T> whole_;
  std::vector<T> x_by_row_, x_by_column_, y_by_row_, y_by_column_;
};

}  // namespace grassmann
