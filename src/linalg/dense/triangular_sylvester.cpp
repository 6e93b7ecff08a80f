#include "linalg/dense/triangular_sylvester.hpp"

#include "linalg/entrywise.hpp"
#include "linalg/fortran.hpp"
#include "linalg/products/local_product.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

/// ?trsyl perturbs eigenvalues that meet, and scales a solution that would overflow. Both suit a
/// preconditioner.
template <class T>
void local_sylvester(Op op, Index rows, Panel<const T> a, const Matrix<T>& s, Op op_s, Panel<T> c) {
  Real<T> scaled_by = 1;
  int info = 0;
  fortran::call(fortran::trsyl<T>, op, op_s, -1, rows, s.rows(), a.data, a.stride, fortran::local(s), c.data,
                c.stride, &scaled_by, &info);
  if (info < 0) fortran::require_success(info, "?trsyl");
}

}  // namespace

template <class T>
TriangularSylvester<T>::TriangularSylvester(const Matrix<T>& t, Index skipped)
    : t_(redistributed(t, {t.grid(), Distribution::rows})), skipped_(skipped) {
  constexpr Index panel_size = 32;
  const auto below = diagonal(t_, -1);
  for (Index first = skipped; first < t_.rows();) {
    Index end = std::min(first + panel_size, t_.rows());
    if (end < t_.rows() && below[end - 1] != 0) ++end;
    panels_.push_back({first, end - first});
    first = end;
  }
}

template <class T>
void TriangularSylvester<T>::solve_panel(Range rows, Op op, const Matrix<T>& s, Op op_s, Matrix<T>& c) {
  const Axis& axis = t_.row_axis();
  const Index height = rows.count;
  const Index width = c.columns();
  const Index top = axis.count_below(skipped_);
  const Index begin = axis.count_below(rows.first);
  const Index end = axis.count_below(rows.first + height);
  shared_.assign(height * (height + width), 0);
  T* const y = shared_.data() + height * height;

  if (op == Op::adjoint) {
    local_product<T>(height, width, begin - top, -1, panel(t_, top, rows.first), op, panel(c, top), Op::plain,
                     0, {y, height});
  }
  for (Index i = begin; i < end; ++i) {
    const Index k = axis.to_global(i) - rows.first;
    for (Index j = 0; j < height; ++j) shared_[k + j * height] = t_.local(i, rows.first + j);
    for (Index j = 0; j < width; ++j) y[k + j * height] += c.local(i, j);
  }
  all_reduce(t_.grid(), shared_);
  local_sylvester<T>(op, height, {shared_.data(), height}, s, op_s, {y, height});
  for (Index i = begin; i < end; ++i) {
    for (Index j = 0; j < width; ++j) c.local(i, j) = y[axis.to_global(i) - rows.first + j * height];
  }
  if (op == Op::plain) {
    local_product<T>(begin - top, width, height, -1, panel(t_, top, rows.first), op, {y, height}, Op::plain,
                     1, writable_panel(c, top));
  }
}

template <class T>
void TriangularSylvester<T>::solve(Op op, const Matrix<T>& s, Op op_s, Matrix<T>& c) {
  const Index count = std::ssize(panels_);
  for (Index k = 0; k < count; ++k) solve_panel(panels_[op == Op::plain ? count - 1 - k : k], op, s, op_s, c);
  for (Index j = 0; j < c.columns(); ++j)
    std::fill_n(&c.local(0, j), c.row_axis().count_below(skipped_), T{});
}

template <class T>
void TriangularSylvester<T>::solve_lyapunov(Matrix<T>& c) {
  const Layout whole(t_.grid(), Distribution::replicated);
  for (const Range columns : panels_) {
    const Matrix<T> solved =
        Matrix<T>::view(c.layout(), c.rows(), columns.first, c.data(), c.leading_dimension());
    Matrix<T> y = columns_of(c, columns);
    if (columns.first > 0) add_product(-1, solved, block(t_, {0, columns.first}, columns, whole), y);
    solve(Op::adjoint, -1 * block(t_, columns, columns, whole), Op::plain, y);
    copy_into(y, c, 0, columns.first);
  }
}

template <class T>
void solve_small_sylvester(Op op, const Matrix<T>& a, const Matrix<T>& s, Matrix<T>& c) {
  local_sylvester(op, a.rows(), panel(a), s, op, writable_panel(c));
}

#define INSTANTIATE(T)                   \
  template class TriangularSylvester<T>; \
  template void solve_small_sylvester(Op, const Matrix<T>&, const Matrix<T>&, Matrix<T>&);
GRASSMANN_FOR_SCALARS(INSTANTIATE)

}  // namespace grassmann
