// Method: block Gram–Schmidt that keeps the coordinates. A block is projected once, and again only if that
// has left it too far from orthogonal. The coordinates reproduce it to rounding either way.
#pragma once

#include "linalg/blocks.hpp"
#include "linalg/column_store.hpp"
#include "linalg/scalar.hpp"

namespace grassmann {

/// Columns Q that are orthonormal to about six digits. Coordinates in them are replicated, and have a row for
/// each column that there is room for, so they stay valid as the basis grows.
template <class T>
class GrowingBasis {
 public:
  GrowingBasis(const Layout& layout, Index rows, Index capacity);

  Index size() const { return q_.size(); }
  Index capacity() const { return q_.capacity(); }
  bool has_room_for(Index columns) const {
    return size() + columns <= capacity() || capacity() == q_.matrix().rows();
  }

  /// Adds what Z has outside the basis, unless that is only rounding, and returns Z's coordinates. There must
  /// be room. Empty, and no change, if Z is not finite.
  Matrix<T> absorb(Matrix<T> z);

  /// Q times the coordinates.
  Matrix<T> vectors(const Matrix<T>& coordinates) const;

  /// Cuts the basis down to what these coordinates need, and returns them as they are in the new one.
  Matrix<T> shrink_to(const Matrix<T>& coordinates);

 private:
  ColumnStore<T> q_;
  /// Q times the first rows of the random matrix. A block's products with it show how far that is from normal
  /// to Q.
  Matrix<T> random_, sketch_;
};

}  // namespace grassmann
