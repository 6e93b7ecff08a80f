// Method: the block is copied so that each of its rows is contiguous. An entry of the matrix is then read
// once for a whole strip of columns, whose sums stay in vector registers.
#pragma once

#include "grassmann/linalg/matrix.hpp"
#include "linalg/sparse/sparse_pattern.hpp"

namespace grassmann {

/// Collective. Y = alpha A X, where A has these values in this pattern, and X and Y have contiguous layouts.
template <class T>
void sparse_block_product(double alpha, const SparsePattern& pattern, const std::vector<T>& values,
                          const Matrix<T>& x, Matrix<T>& y);

/// The same for Aᴴ, with no copy of the matrix. Each entry adds to a row of Y, and so it is somewhat slower.
template <class T>
void sparse_adjoint_product(double alpha, const SparsePattern& pattern, const std::vector<T>& values,
                            const Matrix<T>& x, Matrix<T>& y);

}  // namespace grassmann
