#pragma once

#include <vector>

#include "linalg/products/product.hpp"

namespace grassmann {

/// LU factorisation with partial pivoting.
template <class T>
class Lu {
 public:
  explicit Lu(Matrix<T> a);

  /// True if a pivot is zero or not finite. Nothing else may then be called.
  bool singular() const { return singular_; }

  /// log |det A| / n, for real A.
  double mean_log_pivot() const;

  /// op(A)⁻¹ B.
  Matrix<T> solve(const Matrix<T>& b, Op op = Op::plain) const;

  Matrix<T> inverse() const;

 private:
  Matrix<T> factors_;
  std::vector<int> pivots_;
  bool singular_ = false;
};

}  // namespace grassmann
