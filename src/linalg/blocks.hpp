// Moving entries: submatrices, concatenation, transposition and changes of layout.
#pragma once

#include <vector>

#include "grassmann/linalg/algebra.hpp"

namespace grassmann {

struct Range {
  Index first = 0;
  Index count = 0;
};

inline std::vector<double> part_of(const std::vector<double>& values, Range range) {
  return {values.begin() + range.first, values.begin() + range.first + range.count};
}

/// One of the even runs into which `count` items fall.
inline Range even_share(Index count, int part, int parts) {
  const Index first = count * part / parts;
  return {first, count * (part + 1) / parts - first};
}

/// Copies a block of `from` into `to`, with its corner at (row, column). The layouts may differ.
template <class T>
void copy_block(const Matrix<T>& from, Range rows, Range columns, Matrix<T>& to, Index row, Index column);

template <class T>
void copy_into(const Matrix<T>& from, Matrix<T>& to, Index row = 0, Index column = 0) {
  copy_block(from, {0, from.rows()}, {0, from.columns()}, to, row, column);
}

template <class T>
Matrix<T> block(const Matrix<T>& a, Range rows, Range columns, const Layout& layout) {
  Matrix<T> result = Matrix<T>::to_be_filled(layout, rows.count, columns.count);
  copy_block(a, rows, columns, result, 0, 0);
  return result;
}

template <class T>
Matrix<T> block(const Matrix<T>& a, Range rows, Range columns) {
  return block(a, rows, columns, a.layout());
}

template <class T>
Matrix<T> columns_of(const Matrix<T>& a, Range columns) {
  return block(a, {0, a.rows()}, columns);
}

/// The columns at these positions, in that order.
template <class T>
Matrix<T> columns_at(const Matrix<T>& a, const std::vector<Index>& positions) {
  // Within whole rows no entry has to change its rank.
  const Layout whole_rows =
      a.layout().distribution == Distribution::cyclic ? Layout(a.grid(), Distribution::rows) : a.layout();
  if (a.layout() != whole_rows)
    return redistributed(columns_at(redistributed(a, whole_rows), positions), a.layout());
  Matrix<T> result = Matrix<T>::to_be_filled(whole_rows, a.rows(), std::ssize(positions));
  for (Index j = 0; j < result.columns(); ++j) copy_block(a, {0, a.rows()}, {positions[j], 1}, result, 0, j);
  return result;
}

/// A view of some columns of a matrix that is not block-cyclic.
template <class T>
Matrix<T> columns_in(const Matrix<T>& a, Range columns) {
  T* const first = const_cast<T*>(a.data()) + columns.first * a.leading_dimension();
  return Matrix<T>::view(a.layout(), a.rows(), columns.count, first, a.leading_dimension());
}

/// A view of the first columns.
template <class T>
Matrix<T> first_columns(const Matrix<T>& a, Index count) {
  return Matrix<T>::view(a.layout(), a.rows(), count, const_cast<T*>(a.data()), a.leading_dimension());
}

/// [A B], in the layout of A.
template <class T>
Matrix<T> side_by_side(const Matrix<T>& a, const Matrix<T>& b) {
  Matrix<T> result = Matrix<T>::to_be_filled(a.layout(), a.rows(), a.columns() + b.columns());
  copy_into(a, result);
  copy_into(b, result, 0, a.columns());
  return result;
}

/// [A; B].
template <class T>
Matrix<T> stacked(const Matrix<T>& a, const Matrix<T>& b) {
  Matrix<T> result(a.layout(), a.rows() + b.rows(), a.columns());
  copy_into(a, result);
  copy_into(b, result, a.rows(), 0);
  return result;
}

/// A = (A + Aᴴ) / 2, for a block-cyclic or replicated A. `scratch` may be kept between calls.
template <class T>
void symmetrize(Matrix<T>& a, Matrix<T>& scratch);

template <class T>
void symmetrize(Matrix<T>& a) {
  Matrix<T> scratch;
  symmetrize(a, scratch);
}

/// Makes a block-cyclic A Hermitian from its lower triangle.
template <class T>
void mirror_lower(Matrix<T>& a);

}  // namespace grassmann
