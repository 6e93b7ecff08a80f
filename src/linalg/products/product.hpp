#pragma once

#include "grassmann/linalg/algebra.hpp"

namespace grassmann {

/// The values are BLAS's.
enum class Op : char { plain = 'N', adjoint = 'C' };

/// C = alpha op(A) op(B) + beta C, by the cheapest method that the three layouts allow.
template <class T>
void multiply(double alpha, const Matrix<T>& a, Op op_a, const Matrix<T>& b, Op op_b, double beta,
              Matrix<T>& c);

/// C += alpha A B.
template <class T>
void add_product(double alpha, const Matrix<T>& a, const Matrix<T>& b, Matrix<T>& c) {
  multiply(alpha, a, Op::plain, b, Op::plain, 1, c);
}

/// A Bᴴ.
template <class T>
Matrix<T> times_adjoint(const Matrix<T>& a, const Matrix<T>& b);

/// The layout of Xᴴ Y for bases X and Y in the given layout.
Layout coefficient_layout(const Layout& basis);

/// V -= X (Yᴴ V). `coefficients` is working storage that may be kept between calls.
template <class T>
void remove_components(const Matrix<T>& x, const Matrix<T>& y, Matrix<T>& v, Matrix<T>& coefficients);

/// V -= X (Xᴴ V).
template <class T>
void remove_components(const Matrix<T>& x, Matrix<T>& v) {
  Matrix<T> coefficients;
  remove_components(x, x, v, coefficients);
}

}  // namespace grassmann
