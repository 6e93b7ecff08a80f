#pragma once

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

/// An orthonormal basis of what Z adds to X, with Yᴴ Z = 0, where Yᴴ X = I. Dependent directions are dropped,
/// so it may be narrower than Z, or empty. It is empty too if Z is not finite.
template <class T>
Matrix<T> new_directions(const Matrix<T>& x, const Matrix<T>& y, Matrix<T> z);

}  // namespace grassmann
