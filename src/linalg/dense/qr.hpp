#pragma once

#include "grassmann/linalg/algebra.hpp"

namespace grassmann {

/// As `orthonormalized`, always by Householder reflections: slower, but indifferent to rank and conditioning.
template <class T>
Matrix<T> householder_q(Matrix<T> a);

/// An orthogonal matrix whose first columns span the range of the square, block-cyclic A, and how many they
/// are. Directions in which A reaches no further than `noise` do not count. By QR with column pivoting.
template <class T>
std::pair<Matrix<T>, Index> range_first(Matrix<T> a, double noise);

}  // namespace grassmann
