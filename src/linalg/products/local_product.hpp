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

/// A matrix with this many times as many rows as columns is a block of vectors. So many rows of 64 of those
/// fit into half a megabyte of cache.
inline constexpr Index tallness = 32, tall_tile_rows = 512;

/// The m×n product C = alpha op(A) op(B) + beta C over k terms, on this rank alone.
template <class T>
void local_product(Index m, Index n, Index k, double alpha, Panel<const T> a, Op op_a, Panel<const T> b,
                   Op op_b, double beta, Panel<T> c) {
  if (m == 0 || n == 0) return;

  const T from(static_cast<Real<T>>(alpha));
  const T keep(static_cast<Real<T>>(beta));
  const bool is_plain = op_a == Op::plain;
  const Index rows = is_plain ? m : k, columns = is_plain ? k : m;
  // gemm would pack A, which costs more than a product with so few columns. A tall A has the more to gain, as
  // whole rows of it stay in the cache.
  const bool is_tall = rows > tallness * columns;
  if (n <= (is_tall ? 4 : 2) && k > 0 && op_b == Op::plain) {
    // Each tile of A is still in the cache for the further columns.
    const Index tile_rows = is_tall ? tall_tile_rows : rows, tile_columns = is_tall ? 64 : 32;
    for (Index j = 0; j < columns; j += tile_columns) {
      for (Index i = 0; i < rows; i += tile_rows) {
        const Index summed = is_plain ? j : i, written = is_plain ? i : j;
        for (Index column = 0; column < n; ++column)
          fortran::call(fortran::gemv<T>, op_a, std::min(tile_rows, rows - i),
                        std::min(tile_columns, columns - j), from, a.data + i + j * a.stride, a.stride,
                        b.data + summed + column * b.stride, 1, summed == 0 ? keep : T{1},
                        c.data + written + column * c.stride, 1);
      }
    }
  } else {
    fortran::call(fortran::gemm<T>, op_a, op_b, m, n, k, from, a.data, a.stride, b.data, b.stride, keep,
                  c.data, c.stride);
  }
}

}  // namespace grassmann
