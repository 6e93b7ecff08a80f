#pragma once

#include <vector>

#include "linalg/products/product.hpp"

namespace grassmann {

/// The unitary Q that p?sytrd leaves under the subdiagonal. It is kept as wide panels I − Y Vᴴ, by whole
/// rows, so that a thin block needs two products and one reduction for each. p?ormtr takes two to three times
/// as long on such a block.
template <class T>
class Reflectors {
 public:
  /// `factors` are the n − 1 values of τ.
  Reflectors(const Matrix<T>& reduced, const std::vector<T>& factors);

  /// The layout of the blocks that `apply` takes.
  const Layout& layout() const { return layout_; }

  /// X = op(Q) X.
  void apply(Op op, Matrix<T>& x);

  /// Drops the panels that hold none of the first `count` reflectors. Columns 0 to `count` of Q stay the
  /// same.
  void keep_first(Index count);

 private:
  /// Without the zero rows at the top that fill whole cycles of the layout.
  struct Block {
    Matrix<T> v, y;
  };

  Layout layout_;
  Index width_;
  std::vector<Block> blocks_;
  Matrix<T> overlaps_;
};

}  // namespace grassmann
