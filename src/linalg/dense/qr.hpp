#pragma once

#include "grassmann/linalg/algebra.hpp"

namespace grassmann {

/// As `orthonormalized`, always by Householder reflections: slower, but indifferent to rank and conditioning.
template <class T>
Matrix<T> householder_q(Matrix<T> a);

}  // namespace grassmann
