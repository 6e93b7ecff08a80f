// The store of long vectors that every search space grows.
// Method: block Gram–Schmidt that keeps the coordinates. A block is projected once, and again only if that
// has left it too far from orthogonal. The coordinates reproduce it to rounding either way.
#pragma once

#include <memory>

#include "grassmann/linalg/matrix.hpp"
#include "linalg/scalar.hpp"

namespace grassmann {

/// Columns Q, distributed by rows or replicated. Coordinates in them are replicated, and may have a row for
/// each column that there is room for, so they stay valid as the basis grows.
template <class T>
class Basis {
 public:
  /// Collective.
  Basis(const Layout& layout, Index rows, Index capacity);
  Basis(Basis&&) noexcept = default;
  Basis& operator=(Basis&&) noexcept = default;

  const Matrix<T>& matrix() const { return q_; }
  Index size() const { return q_.columns(); }
  Index capacity() const { return capacity_; }
  /// For `absorb`, which needs none once the basis spans the whole space.
  bool has_room_for(Index columns) const { return size() + columns <= capacity_ || capacity_ >= q_.rows(); }

  /// Appends columns as they are. Throws Error if there is no room.
  void append(const Matrix<T>& block);
  /// Adds what Z has outside the basis, apart from directions under that share of Z, and returns Z's
  /// coordinates. A basis that only grows in this way is orthonormal to about six digits. There must be room.
  /// Empty, and no change, if Z is not finite.
  Matrix<T> absorb(Matrix<T> z, double negligible_share = 4 * epsilon<double>);
  /// Q times the coordinates.
  Matrix<T> combine(const Matrix<T>& coordinates) const;
  /// Q = Q times the coordinates.
  void shrink_to(const Matrix<T>& coordinates);

 private:
  Index capacity_;
  std::shared_ptr<void> storage_;
  Matrix<T> q_;  ///< A view.
  /// Q times the first rows of the random matrix. A block's products with it show how far that is from normal
  /// to Q.
  Matrix<T> random_, sketch_;
};

}  // namespace grassmann
