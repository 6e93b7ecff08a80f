#pragma once

#include <vector>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

struct TriangularOrder {
  std::vector<Index> order;
  std::vector<bool>
      is_bare;  ///< For each unknown: it lies in a triangular end, so its diagonal is an eigenvalue.
};

/// An order of the unknowns of a block-cyclic A that makes it as nearly upper triangular as a permutation can
/// at its two ends: columns without other entries come first, and such rows last.
template <class T>
TriangularOrder triangular_order(const Matrix<T>& a);

}  // namespace grassmann
