#pragma once

#include "linalg/fortran.hpp"
#include "linalg/products/product.hpp"
#include "parallel/grid_state.hpp"

namespace grassmann {

/// A column-major array on this rank.
template <class T>
struct Panel {
  T* data;
  Index stride;
};

template <class T>
Panel<const T> panel(const Matrix<T>& a, Index row = 0, Index column = 0) {
  return {a.data() + row + column * a.leading_dimension(), a.leading_dimension()};
}

template <class T>
Panel<T> writable_panel(Matrix<T>& a, Index row = 0) {
  return {a.data() + row, a.leading_dimension()};
}

/// The m×n product C = alpha op(A) op(B) + beta C over k terms, on this rank alone.
template <class T>
void local_product(Index m, Index n, Index k, double alpha, Panel<const T> a, Op op_a, Panel<const T> b,
                   Op op_b, double beta, Panel<T> c) {
  if (m == 0 || n == 0) return;

  const T from(static_cast<Real<T>>(alpha));
  const T keep(static_cast<Real<T>>(beta));
  if (n <= 2 && k > 0 && op_b == Op::plain) {
    // gemm would pack A, which costs more than the product. Each strip of A is still in the cache for the
    // second column.
    constexpr Index strip = 32;
    for (Index first = 0, columns = op_a == Op::plain ? k : m; first < columns; first += strip) {
      const Index count = std::min(strip, columns - first);
      const T* const part = a.data + first * a.stride;
      for (Index j = 0; j < n; ++j) {
        const T* const x = b.data + j * b.stride;
        T* const y = c.data + j * c.stride;
        if (op_a == Op::plain)
          fortran::call(fortran::gemv<T>, op_a, m, count, from, part, a.stride, x + first, 1,
                        first == 0 ? keep : T{1}, y, 1);
        else
          fortran::call(fortran::gemv<T>, op_a, k, count, from, part, a.stride, x, 1, keep, y + first, 1);
      }
    }
  } else {
    fortran::call(fortran::gemm<T>, op_a, op_b, m, n, k, from, a.data, a.stride, b.data, b.stride, keep,
                  c.data, c.stride);
  }
}

}  // namespace grassmann
