// Complex blocks as real ones of twice the width. None of them is block-cyclic.
#pragma once

#include "linalg/linear_map.hpp"

namespace grassmann {

/// Z itself if it is of type T, and otherwise the real and the imaginary part of each column in turn.
template <class T, class S>
Matrix<T> parts_of(Matrix<S> z) {
  if constexpr (std::is_same_v<T, S>) {
    return z;
  } else {
    Matrix<T> parts(z.layout(), z.rows(), 2 * z.columns());
    for (Index j = 0; j < z.columns(); ++j) {
      for (Index i = 0; i < z.local_rows(); ++i) {
        parts.local(i, 2 * j) = z.local(i, j).real();
        parts.local(i, 2 * j + 1) = z.local(i, j).imag();
      }
    }
    return parts;
  }
}

/// The inverse of that.
template <class S, class T>
Matrix<S> from_parts(Matrix<T> parts) {
  if constexpr (std::is_same_v<T, S>) {
    return parts;
  } else {
    Matrix<S> z(parts.layout(), parts.rows(), parts.columns() / 2);
    for (Index j = 0; j < z.columns(); ++j) {
      for (Index i = 0; i < z.local_rows(); ++i)
        z.local(i, j) = {parts.local(i, 2 * j), parts.local(i, 2 * j + 1)};
    }
    return z;
  }
}

/// A map on blocks of type S, for their parts.
template <class T, class S>
LinearMap<T> on_parts(LinearMap<S> map) {
  if constexpr (std::is_same_v<T, S>) {
    return map;
  } else {
    return [map = std::move(map)](const Matrix<T>& v, Matrix<T>& image) {
      copy_into(parts_of<T>(applied(map, from_parts<S>(v))), image);
    };
  }
}

/// A Z, for a matrix of any kind whose scalars are T, and a block that may be complex where they are not.
template <template <class> class Kind, class T, class S>
Matrix<S> times_parts(const Kind<T>& a, const Matrix<S>& z) {
  const Layout rows(z.grid(), Distribution::rows);
  const auto by_rows = [&](auto x) {
    return x.layout().distribution == Distribution::cyclic ? redistributed(x, rows) : x;
  };
  return from_parts<S>(by_rows(a * parts_of<T>(by_rows(z))));
}

/// An orthonormal basis of the parts of orthonormal Schur vectors, apart from what is only their error.
Matrix<double> real_span(const Matrix<Complex>& x);

}  // namespace grassmann
