// Method: a block Krylov space with thick restarts, for a map M and the inner product of B. The basis V is
// kept with B V and M V, so a restart may keep any Ritz or Schur vectors, and needs no recurrence.
#pragma once

#include <cstdint>

#include "linalg/linear_map.hpp"

namespace grassmann {

template <class T>
class KrylovBasis {
 public:
  struct Columns {
    Matrix<T> v, mv;
    Matrix<T> bv{};  ///< Empty for the identity.
  };

  struct Maps {
    /// From orthonormal columns to B-orthonormal ones with their span.
    std::function<Columns(Matrix<T>)> extend;

    /// Takes random columns into the part of the space on which B is definite. Empty if that is all of it.
    LinearMap<T> purify{};
  };

  struct Sizes {
    Index rows = 0;
    Index block = 0;  ///< The space holds no more copies of an eigenvalue than this.
    Index capacity = 0;
    Index dimension = rows;  ///< Of the part of the space on which B is definite.
  };

  KrylovBasis(Maps maps, const Layout& layout, const Sizes& sizes, std::uint64_t seed)
      : maps_(std::move(maps)), sizes_(sizes), seed_(seed), v_(layout, sizes.rows, sizes.capacity), mv_(v_) {}

  /// Before the first fill: an orthonormal basis of an invariant subspace that is known already.
  void include(const Matrix<T>& x);

  /// Adds blocks while they fit, and returns Vᴴ B M V.
  Matrix<T> fill();

  /// V = V Q, for orthonormal columns Q that span an invariant subspace of what `fill` has returned.
  void restart(const Matrix<T>& q);

  Index size() const { return size_; }
  Index capacity() const { return sizes_.capacity; }

  /// The first columns of V, and of M V.
  Matrix<T> columns(Index count) const { return columns_of(v_, {0, count}); }
  Matrix<T> images(Index count) const { return columns_of(mv_, {0, count}); }

 private:
  Matrix<T> dual() { return first_columns(bv_.empty() ? v_ : bv_, size_); }

  /// An orthonormal basis of what Z adds.
  Matrix<T> beyond(Matrix<T> z);

  /// Returns the image of the new columns.
  Matrix<T> append(Matrix<T> x);

  Maps maps_;
  Sizes sizes_;
  std::uint64_t seed_;
  Matrix<T> v_, mv_, bv_;
  Index size_ = 0;

  /// Normal to all of the full basis, which keeps the space a Krylov space after a restart.
  Matrix<T> next_;
};

}  // namespace grassmann
