#pragma once

#include "linalg/products/product.hpp"

namespace grassmann {

/// Overwrites the lower triangle of A with L, where A = L Lᴴ. False if A is not positive definite.
template <class T>
bool cholesky(Matrix<T>& a);

/// Overwrites a Cholesky factor with the whole inverse of the matrix that it came from.
template <class T>
void invert_from_cholesky(Matrix<T>& factor);

/// B = op(L)⁻¹ B.
template <class T>
void solve_lower(const Matrix<T>& factor, Op op, Matrix<T>& b);

/// Adds weight · X Xᴴ to the lower triangle of A.
template <class T>
void add_outer_product(double weight, const Matrix<T>& x, Matrix<T>& a);

}  // namespace grassmann
