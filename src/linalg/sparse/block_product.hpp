// Method: the block is copied so that each of its rows is contiguous. An entry of the matrix is then read
// once for a whole strip of columns, whose sums stay in vector registers.
#pragma once

#include "grassmann/linalg/matrix.hpp"
#include "linalg/sparse/sparse_pattern.hpp"

namespace grassmann {

/// Y = alpha A X; or with factors, one for each column, Y += alpha A X diag(factors).
template <class T>
struct SparseTerm {
  double alpha;
  const SparsePattern& pattern;
  const std::vector<T>& values;
  Matrix<T>& y;
  const double* factors = nullptr;
};

/// Collective. X and each Y are in the contiguous layout. X is turned into rows once for all terms.
template <class T>
void sparse_block_products(const Matrix<T>& x, const std::vector<SparseTerm<T>>& terms);

/// Collective. Y = alpha Aᴴ X, with no copy of the matrix. Each entry adds to a row of Y, which is slower.
template <class T>
void sparse_adjoint_product(double alpha, const SparsePattern& pattern, const std::vector<T>& values,
                            const Matrix<T>& x, Matrix<T>& y);

}  // namespace grassmann
