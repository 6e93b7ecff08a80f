#pragma once

#include <vector>

#include "linalg/product.hpp"

namespace grassmann {

/// The unitary Q that p?sytrd leaves under the subdiagonal. It is applied by wide panels I − V T Vᴴ, each by
/// whole rows, which for a thin block is two to three times as fast as p?ormtr.
template <class T>
class Reflectors {
 public:
  /// `factors` are the n − 1 values of τ.
  Reflectors(const Matrix<T>& reduced, const std::vector<T>& factors);

  /// The layout of the blocks that `apply` takes.
  const Layout& layout() const { return layout_; }

  /// X = op(Q) X.
  void apply(Op op, Matrix<T>& x);

 private:
  struct Block {
    Matrix<T> vectors;   ///< V, without the zero rows at its top that fill whole cycles of the layout
    Matrix<T> triangle;  ///< T
  };

  Layout layout_;
  std::vector<Block> blocks_;
  Matrix<T> overlaps_, coefficients_;
};

}  // namespace grassmann
