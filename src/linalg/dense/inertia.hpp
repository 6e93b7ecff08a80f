// Method: Sylvester's law of inertia. ScaLAPACK has no L D Lᴴ, so this is a block elimination whose pivots
// are the eigenvalues of each diagonal block. Nothing is exchanged between blocks, so the growth is measured.
#pragma once

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

struct Inertia {
  Index negative = 0;
  double uncertainty = 0;  ///< The count is that of a matrix within about this distance.
};

/// For a block-cyclic Hermitian matrix of norm about 1. The uncertainty may be infinite.
template <class T>
Inertia inertia_by_elimination(Matrix<T> a);

/// The same from its eigenvalues: about ten times as dear, and as certain as rounding allows.
template <class T>
Inertia inertia_by_eigenvalues(Matrix<T> a);

}  // namespace grassmann
