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

/// Overwrites a Cholesky factor with its inverse, which has zeros above the diagonal.
template <class T>
void invert_lower(Matrix<T>& factor);

/// B = op(L) B.
template <class T>
void multiply_lower(const Matrix<T>& lower, Op op, Matrix<T>& b);

/// A = L A Lᴴ.
template <class T>
void lower_congruence(const Matrix<T>& lower, Matrix<T>& a);

/// A = L⁻¹ A L⁻ᴴ.
template <class T>
void reduce_to_standard(const Matrix<T>& factor, Matrix<T>& a);

/// Adds X diag(weights) Xᴴ to the lower triangle of A. No weight is negative.
template <class T>
void add_outer_products(std::vector<double> weights, Matrix<T> x, Matrix<T>& a);

}  // namespace grassmann
