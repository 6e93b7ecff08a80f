// Method: the relation M V = V H + E for a map M and an orthonormal V, which grows by any directions that the
// caller chooses. V, M V and E all lie in one basis and are held as coordinates in it, so residuals and their
// lengths cost no work on long vectors. Choosing all of E each time gives block Arnoldi.
#pragma once

#include "linalg/basis.hpp"
#include "linalg/blocks.hpp"
#include "linalg/products/product.hpp"

namespace grassmann {

template <class T>
class KrylovDecomposition {
 public:
  /// The capacity is that of the basis, for V and E together.
  KrylovDecomposition(const Layout& layout, Index rows, Index capacity);

  /// The columns of V.
  Index size() const { return arguments_.columns(); }
  /// No more directions than these lie in E.
  Index pending() const { return basis_.size() - size(); }
  bool has_room_for(Index columns) const { return basis_.has_room_for(columns); }

  /// The coordinates of a block, for which the basis grows. Empty if the block is not finite.
  Matrix<T> coordinates_of(Matrix<T> block) { return basis_.absorb(std::move(block)); }
  /// The same, without what the block has outside the basis under that share.
  Matrix<T> coordinates_of(Matrix<T> block, double share) { return basis_.absorb(std::move(block), share); }
  const Matrix<T>& basis() const { return basis_.matrix(); }
  Matrix<T> vectors(const Matrix<T>& coordinates) const { return basis_.combine(coordinates); }

  /// The coordinates of V, and of M V.
  const Matrix<T>& arguments() const { return arguments_; }
  const Matrix<T>& images() const { return images_; }
  /// H.
  Matrix<T> projection() const { return adjoint_times(arguments_, images_); }
  /// What coordinates have outside of V.
  Matrix<T> outside(Matrix<T> coordinates) const;
  /// The coordinates of E.
  Matrix<T> residual() const { return outside(images_); }

  /// Orthonormal coordinates for that part, as directions to extend by. Nearly dependent ones are left out.
  Matrix<T> directions_in(Matrix<T> coordinates) const;
  /// The same for its longest singular vectors: at most so many, and none under that share of the first.
  Matrix<T> main_directions_in(const Matrix<T>& coordinates, Index most, double least_share) const;

  /// Appends directions to V, given their images. False, and no change, if those are not finite.
  bool extend(const Matrix<T>& directions, Matrix<T> images);

  /// V = V Q, for orthonormal columns Q. No long vector changes, so that makes no room.
  void rotate(const Matrix<T>& q);

  /// V = V Z, for orthonormal columns Z that span an invariant subspace of H. Earlier coordinates are void.
  void truncate(const Matrix<T>& z);

 private:
  Basis<T> basis_;
  Matrix<T> arguments_, images_;
};

}  // namespace grassmann
