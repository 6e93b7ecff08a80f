// Linear maps on blocks, and the ways in which products and preconditioners are put together from them.
#pragma once

#include <functional>

#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/products/product.hpp"

namespace grassmann {

/// Writes the image of a block into a matrix of the block's shape.
template <class T>
using LinearMap = std::function<void(const Matrix<T>& v, Matrix<T>& image)>;

template <class T>
Matrix<T> applied(const LinearMap<T>& map, const Matrix<T>& v) {
  Matrix<T> image = Matrix<T>::to_be_filled(v.layout(), v.rows(), v.columns());
  map(v, image);
  return image;
}

/// The identity in place of an empty map.
template <class T>
LinearMap<T> or_identity(LinearMap<T> map) {
  if (map) return map;
  return [](const Matrix<T>& v, Matrix<T>& image) { copy_into(v, image); };
}

template <class T>
LinearMap<T> one_after_other(LinearMap<T> first, LinearMap<T> second) {
  return [first = std::move(first), second = std::move(second)](const Matrix<T>& v, Matrix<T>& image) {
    second(applied(first, v), image);
  };
}

/// The map, and then I − X Yᴴ. It owns X and Y, unless they are given by std::cref.
template <class T, class X, class Y>
LinearMap<T> then_projected(LinearMap<T> map, X x, Y y) {
  return [map = std::move(map), x = std::move(x), y = std::move(y), coefficients = Matrix<T>()](
             const Matrix<T>& v, Matrix<T>& image) mutable {
    map(v, image);
    remove_components<T>(x, y, image, coefficients);
  };
}

/// A map in precision U, for blocks in precision T.
template <class T, class U>
LinearMap<T> through_precision(LinearMap<U> map) {
  if constexpr (std::is_same_v<T, U>) {
    return map;
  } else {
    return [map = std::move(map), block = Matrix<U>(), result = Matrix<U>()](const Matrix<T>& v,
                                                                             Matrix<T>& image) mutable {
      convert(v, block);
      ensure_shape(result, v.layout(), v.rows(), v.columns());
      map(block, result);
      convert(result, image);
    };
  }
}

}  // namespace grassmann
