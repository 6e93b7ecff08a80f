// What is asked only of pencils that are not Hermitian.
#pragma once

#include "pencil/shifted_solver.hpp"

namespace grassmann {

/// No more eigenvalues than this are finite.
template <class T>
Index rows_with_mass(const Pencil<T>& pencil);

/// B⁻¹ A. It refers to the pencil. Empty if B is singular, or too dear to factor.
template <class T>
LinearMap<T> reduced_map(const Pencil<T>& pencil);

/// The largest size of a row of A over that of B, among the rows that B has. A light mass shows in it.
template <class T>
double largest_row_quotient(const Pencil<T>& pencil);

/// What A X has outside the span of B X, for an orthonormal X.
template <class T>
Matrix<T> residual_of(const Pencil<T>& pencil, const Matrix<T>& x) {
  Matrix<T> image = pencil.times(x);
  remove_components(pencil.has_mass() ? orthonormalized(pencil.metric.times(x)) : x, image);
  return image;
}

/// X = D X or D⁻¹ X, for the power 1 or −1.
template <class T>
void scale_rows(Matrix<T>& x, const RowValues& d, int power) {
  x.for_each([&](Index i, Index, T& entry) { entry = power > 0 ? entry * d[i] : entry / d[i]; });
}

/// The same, with columns of length 1.
template <class T>
Matrix<T> rescaled_columns(Matrix<T> x, const RowValues& d, int power) {
  scale_rows(x, d, power);
  normalize_columns(x);
  return x;
}

/// From an orthonormal basis in the user's unknowns to one in the pencil's, and back.
template <class T>
Matrix<T> balanced(const Pencil<T>& pencil, const Matrix<T>& x) {
  return pencil.balance ? orthonormalized(rescaled_columns(x, *pencil.balance, -1)) : x;
}

template <class T>
Matrix<T> unbalanced(const Pencil<T>& pencil, const Matrix<T>& x) {
  return pencil.balance ? orthonormalized(rescaled_columns(x, *pencil.balance, 1)) : x;
}

}  // namespace grassmann
