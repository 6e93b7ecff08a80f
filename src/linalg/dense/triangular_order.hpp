#pragma once

#include <vector>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

/// An order of the unknowns of a block-cyclic A that makes it as nearly upper triangular as a permutation can
/// at its two ends: columns without other entries come first, and such rows last.
template <class T>
std::vector<Index> triangular_order(const Matrix<T>& a);

}  // namespace grassmann
