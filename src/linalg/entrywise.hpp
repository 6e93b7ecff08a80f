// Operations that treat each entry, row or column alike.
#pragma once

#include <cstdint>
#include <vector>

#include "grassmann/linalg/algebra.hpp"
#include "linalg/lists.hpp"
#include "linalg/scalar.hpp"

namespace grassmann {

/// Throws InputError unless the sizes and grids agree.
template <class T>
void require_same_shape(const Matrix<T>& a, const Matrix<T>& b);

template <class T, class U>
Matrix<T> zeros_like(const Matrix<U>& a) {
  return Matrix<T>(a.layout(), a.rows(), a.columns());
}

/// Reallocates A only if its layout or size differs. The entries are unspecified.
template <class T>
void ensure_shape(Matrix<T>& a, const Layout& layout, Index rows, Index columns) {
  if (a.layout() != layout || a.rows() != rows || a.columns() != columns)
    a = Matrix<T>::to_be_filled(layout, rows, columns);
}

/// to = factor · from, in the precision of `to`, which takes the shape of `from`.
template <class To, class From>
void convert(const Matrix<From>& from, Matrix<To>& to, double factor = 1) {
  ensure_shape(to, from.layout(), from.rows(), from.columns());
  const Index height = from.local_rows();
  for (Index j = 0; j < from.local_columns() && height > 0; ++j) {
    const From* source = &from.local(0, j);
    To* target = &to.local(0, j);
    for (Index i = 0; i < height; ++i)
      target[i] = static_cast<To>(source[i] * static_cast<Real<From>>(factor));
  }
}

template <class To, class From>
Matrix<To> converted(const Matrix<From>& from, double factor = 1) {
  Matrix<To> to;
  convert(from, to, factor);
  return to;
}

template <class T>
Matrix<T> identity(const Layout& layout, Index rows, Index columns);

/// B = alpha A + beta B.
template <class T>
void add(double alpha, const Matrix<T>& a, Matrix<T>& b, double beta = 1);

/// B += alpha A, for a factor that may be complex, in equal layouts.
template <class T>
void add_multiple(T alpha, const Matrix<T>& a, Matrix<T>& b) {
  for (Index j = 0; j < a.local_columns(); ++j) {
    for (Index i = 0; i < a.local_rows(); ++i) b.local(i, j) += alpha * a.local(i, j);
  }
}

/// B += A diag(factors), in equal layouts.
template <class T>
void add_scaled_columns(const Matrix<T>& a, const std::vector<double>& factors, Matrix<T>& b);

/// B −= A diag(factors), likewise.
template <class T>
void subtract_scaled_columns(const Matrix<T>& a, std::vector<double> factors, Matrix<T>& b) {
  add_scaled_columns(a, mapped(std::move(factors), std::negate()), b);
}

template <class T>
void add_to_diagonal(Matrix<T>& a, Complex value);

template <class T>
void scale(Matrix<T>& a, double factor);
template <class T>
void scale_columns(Matrix<T>& a, const std::vector<double>& factors);
template <class T>
void scale_rows(Matrix<T>& a, const std::vector<double>& factors);

/// Scales every nonzero column to length 1, and returns the lengths it had.
template <class T>
std::vector<double> normalize_columns(Matrix<T>& a);

/// Safe from overflow and underflow.
template <class T>
std::vector<double> column_norms(const Matrix<T>& a);

/// The diagonal of Re(Aᴴ B), in equal layouts.
template <class T>
std::vector<double> column_dots(const Matrix<T>& a, const Matrix<T>& b);

/// The real parts of the entries (i, i + offset), on every rank.
template <class T>
std::vector<double> diagonal(const Matrix<T>& a, Index offset = 0);

/// Infinite if an entry is not finite.
template <class T>
double largest_magnitude(const Matrix<T>& a);

/// The 2-norm of a short vector, safe from overflow.
double length(const std::vector<double>& values);

}  // namespace grassmann
