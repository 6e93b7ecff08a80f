// Between our tall matrices and those of PETSc, of which each rank holds one range of rows, of any length.
#pragma once

#include "linalg/blocks.hpp"

namespace grassmann {

/// Collective. This rank's range of the rows of X, by columns. The ranges of the ranks follow each other.
template <class T>
std::vector<T> rows_in_range(const Matrix<T>& x, Range own);

/// Collective. The reverse: `entries` has this rank's range, by columns.
template <class T>
Matrix<T> from_row_ranges(const Layout& layout, Index columns, Range own, const T* entries);

}  // namespace grassmann
