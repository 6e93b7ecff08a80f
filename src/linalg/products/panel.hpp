#pragma once

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

/// A column-major array on this rank.
template <class T>
struct Panel {
  T* data;
  Index stride;

  T& operator()(Index row, Index column) const { return data[row + column * stride]; }
  /// The part that begins at this entry.
  Panel from(Index row, Index column) const { return {data + row + column * stride, stride}; }
};

template <class T>
Panel<const T> panel(const Matrix<T>& a, Index row = 0, Index column = 0) {
  return {a.data() + row + column * a.leading_dimension(), a.leading_dimension()};
}

template <class T>
Panel<T> writable_panel(Matrix<T>& a, Index row = 0) {
  return {a.data() + row, a.leading_dimension()};
}

}  // namespace grassmann
