#pragma once

#include "linalg/products/product.hpp"

namespace grassmann {

/// Y = alpha op(A) X + beta Y, where A is block-cyclic and X and Y are distributed by rows in the same
/// blocks.
template <class T>
void tall_product(double alpha, const Matrix<T>& a, Op op, const Matrix<T>& x, double beta, Matrix<T>& y);

}  // namespace grassmann
