#include "linalg/products/local_product.hpp"

#include "linalg/fortran.hpp"
#include "linalg/products/narrow_product.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

/// A product with so few columns goes through gemv, as gemm would pack A, which costs more than the
/// arithmetic. A panel of so many columns of A is still in the cache for the second.
constexpr Index widest_by_gemv = 2, gemv_panel = 32;

template <class T>
void blas_product(Index m, Index n, Index k, double alpha, Panel<const T> a, Op op_a, Panel<const T> b,
                  Op op_b, double beta, Panel<T> c) {
  const T from(static_cast<Real<T>>(alpha)), keep(static_cast<Real<T>>(beta));
  if (n > widest_by_gemv || k == 0 || op_b != Op::plain) {
    return fortran::call(fortran::gemm<T>, op_a, op_b, m, n, k, from, a.data, a.stride, b.data, b.stride,
                         keep, c.data, c.stride);
  }
  const bool is_plain = op_a == Op::plain;
  for_each_panel(is_plain ? k : m, gemv_panel, [&](Index first, Index count) {
    const Index summed = is_plain ? first : 0, written = is_plain ? 0 : first;
    for (Index j = 0; j < n; ++j) {
      fortran::call(fortran::gemv<T>, op_a, is_plain ? m : k, count, from, &a(0, first), a.stride,
                    &b(summed, j), 1, summed == 0 ? keep : T{1}, &c(written, j), 1);
    }
  });
}

}  // namespace

template <class T>
void local_product(Index m, Index n, Index k, double alpha, Panel<const T> a, Op op_a, Panel<const T> b,
                   Op op_b, double beta, Panel<T> c) {
  if (m == 0 || n == 0) return;
  if constexpr (!is_single<T>) {
    const bool is_plain = op_a == Op::plain;
    const Index rows = is_plain ? m : k, columns = is_plain ? k : m;
    const Registers registers = widest_registers();
    if (op_b == Op::plain && suits_narrow_product(registers, rows, columns, reals_in<T> * n)) {
      const Index rest = rows % narrow_strip, done = rows - rest;
      narrow_product(registers, done, columns, n, alpha, a, op_a, b, beta, c);
      if (rest == 0) return;
      return is_plain ? blas_product(rest, n, k, alpha, a.from(done, 0), op_a, b, op_b, beta, c.from(done, 0))
                      : blas_product(m, n, rest, alpha, a.from(done, 0), op_a, b.from(done, 0), op_b, 1, c);
    }
  }
  blas_product(m, n, k, alpha, a, op_a, b, op_b, beta, c);
}

#define INSTANTIATE(T)                                                                                     \
  template void local_product(Index, Index, Index, double, Panel<const T>, Op, Panel<const T>, Op, double, \
                              Panel<T>);
GRASSMANN_FOR_SCALARS(INSTANTIATE)

}  // namespace grassmann
