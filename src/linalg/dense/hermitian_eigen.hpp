#pragma once

#include <functional>
#include <vector>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

template <class T>
struct HermitianEigen {
  std::vector<double> values;  ///< ascending
  Matrix<T> vectors;
};

/// All eigenpairs of a replicated or block-cyclic Hermitian matrix. Every rank gets the same values.
template <class T>
HermitianEigen<T> hermitian_eigen(Matrix<T> a);

enum class EigenBackend { fastest, scalapack };

/// All eigenvalues, and the lowest `count` eigenvectors. In double precision ELPA is the fastest, if it is
/// installed.
template <class T>
HermitianEigen<T> lowest_eigen(Matrix<T> a, Index count, EigenBackend backend = EigenBackend::fastest);

/// All eigenpairs of A x = λ B x, with B-orthonormal vectors. Empty if B is not positive definite.
template <class T>
HermitianEigen<T> hermitian_eigen(Matrix<T> a, Matrix<T> b);

/// f(A), from the eigenpairs of A.
template <class T>
Matrix<T> matrix_function(const HermitianEigen<T>& eigen, const std::function<double(double)>& f);

}  // namespace grassmann
