// Method: Jacobi's. It finds each eigenvalue of a graded matrix to its own relative accuracy, where a
// reduction to tridiagonal form loses all that are under ε times the largest.
// Reference: J. Demmel, K. Veselić, "Jacobi's method is more accurate than QR".
#pragma once

#include "linalg/dense/hermitian_eigen.hpp"

namespace grassmann {

/// As `hermitian_eigen`, for a small pencil. One rank does the work, at some 30 times the cost.
template <class T>
HermitianEigen<T> graded_eigen(const Matrix<T>& a, const Matrix<T>& b);

}  // namespace grassmann
