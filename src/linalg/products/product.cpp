#include "linalg/products/product.hpp"

#include <fmt/format.h>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/fortran.hpp"
#include "linalg/products/local_product.hpp"
#include "linalg/products/tall_product.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

enum class Kernel {
  local,    // tall or replicated, times replicated
  gram,     // tallᴴ times tall
  tall,     // block-cyclic times tall
  general,  // PBLAS
};

Kernel choose_kernel(const Layout& a, Op op_a, const Layout& b, Op op_b) {
  using enum Distribution;
  if (b.distribution == replicated &&
      (a.distribution == replicated || (a.distribution == rows && op_a == Op::plain))) {
    return Kernel::local;
  }
  if (b.distribution == rows && op_b == Op::plain) {
    if (a.distribution == rows && op_a == Op::adjoint) return Kernel::gram;
    if (a.distribution == cyclic) return Kernel::tall;
  }
  return Kernel::general;
}

Layout result_layout(const Layout& a, Op op_a, const Layout& b, Op op_b) {
  switch (choose_kernel(a, op_a, b, op_b)) {
    case Kernel::local:
      return a;
    case Kernel::gram:
      return coefficient_layout(a);
    case Kernel::tall:
      return {a.grid, Distribution::rows, a.block_size};
    default:
      return a.grid;
  }
}

template <class T>
Index height(const Matrix<T>& a, Op op) {
  return op == Op::plain ? a.rows() : a.columns();
}

template <class T>
Index width(const Matrix<T>& a, Op op) {
  return op == Op::plain ? a.columns() : a.rows();
}

/// A itself if it has the layout, and otherwise a copy that lives in `holder`.
template <class T>
const Matrix<T>& in_layout(const Matrix<T>& a, const Layout& layout, Matrix<T>& holder) {
  if (a.layout() == layout) return a;
  return holder = redistributed(a, layout);
}

template <class T>
Matrix<T> product(const Matrix<T>& a, Op op_a, const Matrix<T>& b, Op op_b) {
  Matrix<T> c = Matrix<T>::to_be_filled(result_layout(a.layout(), op_a, b.layout(), op_b), height(a, op_a),
                                        width(b, op_b));
  multiply(1, a, op_a, b, op_b, 0, c);
  return c;
}

}  // namespace

Layout coefficient_layout(const Layout& basis) {
  return basis.distribution == Distribution::cyclic ? Layout(basis.grid)
                                                    : Layout(basis.grid, Distribution::replicated);
}

template <class T>
void multiply(double alpha, const Matrix<T>& a, Op op_a, const Matrix<T>& b, Op op_b, double beta,
              Matrix<T>& c) {
  const Index m = height(a, op_a);
  const Index n = width(b, op_b);
  const Index k = width(a, op_a);
  if (k != height(b, op_b) || m != c.rows() || n != c.columns()) {
    throw InputError(fmt::format("cannot multiply {} x {} by {} x {} into {} x {}", m, k, height(b, op_b), n,
                                 c.rows(), c.columns()));
  }
  const Grid& grid = c.grid();
  if (a.grid() != grid || b.grid() != grid) throw InputError("the matrices are on different grids");
  if (c.empty()) return;

  const Layout natural = result_layout(a.layout(), op_a, b.layout(), op_b);
  if (c.layout() != natural) {
    Matrix<T> moved = beta == 0 ? Matrix<T>(natural, m, n) : redistributed(c, natural);
    multiply(alpha, a, op_a, b, op_b, beta, moved);
    return copy_into(moved, c);
  }
  Matrix<T> moved_a, moved_b;
  switch (choose_kernel(a.layout(), op_a, b.layout(), op_b)) {
    case Kernel::local:
      return local_product(c.local_rows(), n, k, alpha, panel(a), op_a, panel(b), op_b, beta,
                           writable_panel(c));
    case Kernel::gram:
      local_product(m, n, a.local_rows(), alpha, panel(a), op_a, panel(in_layout(b, a.layout(), moved_b)),
                    op_b, grid.rank() == 0 ? beta : 0, writable_panel(c));
      return all_reduce(grid, c.data(), m * n);
    case Kernel::tall:
      return tall_product(alpha, a, op_a, in_layout(b, natural, moved_b), beta, c);
    case Kernel::general:

      return fortran::call(fortran::pgemm<T>, op_a, op_b, m, n, k, T(static_cast<Real<T>>(alpha)),
                           in_layout(a, natural, moved_a), in_layout(b, natural, moved_b),
                           T(static_cast<Real<T>>(beta)), c);
  }
}

template <class T>
Matrix<T> operator*(const Matrix<T>& a, const Matrix<T>& b) {
  return product(a, Op::plain, b, Op::plain);
}

template <class T>
Matrix<T> adjoint_times(const Matrix<T>& a, const Matrix<T>& b) {
  return product(a, Op::adjoint, b, Op::plain);
}

template <class T>
Matrix<T> times_adjoint(const Matrix<T>& a, const Matrix<T>& b) {
  return product(a, Op::plain, b, Op::adjoint);
}

template <class T>
void remove_components(const Matrix<T>& x, const Matrix<T>& y, Matrix<T>& v, Matrix<T>& coefficients) {
  ensure_shape(coefficients, coefficient_layout(v.layout()), y.columns(), v.columns());
  multiply(1, y, Op::adjoint, v, Op::plain, 0, coefficients);
  add_product(-1, x, coefficients, v);
}

#define INSTANTIATE(T)                                                                            \
  template void multiply(double, const Matrix<T>&, Op, const Matrix<T>&, Op, double, Matrix<T>&); \
  template Matrix<T> operator*(const Matrix<T>&, const Matrix<T>&);                               \
  template Matrix<T> adjoint_times(const Matrix<T>&, const Matrix<T>&);                           \
  template Matrix<T> times_adjoint(const Matrix<T>&, const Matrix<T>&);                           \
  template void remove_components(const Matrix<T>&, const Matrix<T>&, Matrix<T>&, Matrix<T>&);
GRASSMANN_FOR_SCALARS(INSTANTIATE)

}  // namespace grassmann
