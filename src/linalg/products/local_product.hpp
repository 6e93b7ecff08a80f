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

/// A product with up to `widest` columns goes through gemv, as gemm would pack A, which costs more than the
/// arithmetic. Each tile of A is still in the cache for the further columns.
struct GemvTiles {
  Index widest, rows, columns;

  GemvTiles(Index a_rows, Index a_columns) : widest(2), rows(a_rows), columns(32) {
    // A matrix that is so tall is a block of vectors. Its tiles take half a megabyte at most.
    constexpr Index tallness = 32;
    if (a_rows > tallness * a_columns) std::tie(widest, rows, columns) = std::tuple(4, 512, 64);
  }
};

/// The m×n product C = alpha op(A) op(B) + beta C over k terms, on this rank alone.
template <class T>
void local_product(Index m, Index n, Index k, double alpha, Panel<const T> a, Op op_a, Panel<const T> b,
                   Op op_b, double beta, Panel<T> c) {
  if (m == 0 || n == 0) return;

  const T from(static_cast<Real<T>>(alpha));
  const T keep(static_cast<Real<T>>(beta));
  const bool is_plain = op_a == Op::plain;
  const Index rows = is_plain ? m : k, columns = is_plain ? k : m;
  if (const GemvTiles tiles(rows, columns); n <= tiles.widest && k > 0 && op_b == Op::plain) {
    for (Index j = 0; j < columns; j += tiles.columns) {
      for (Index i = 0; i < rows; i += tiles.rows) {
        const Index summed = is_plain ? j : i, written = is_plain ? i : j;
        for (Index column = 0; column < n; ++column)
          fortran::call(fortran::gemv<T>, op_a, std::min(tiles.rows, rows - i),
                        std::min(tiles.columns, columns - j), from, a.data + i + j * a.stride, a.stride,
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
