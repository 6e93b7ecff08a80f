#include "linalg/blocks.hpp"

#include "grassmann/error.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/fortran.hpp"
#include "linalg/redistribution.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

bool is_replicated(const Layout& layout) {
  return layout.distribution == Distribution::replicated;
}

/// The local indices that fall in a global range.
Range local_part(const Axis& axis, Range range) {
  const Index first = axis.count_below(range.first);
  return {first, axis.count_below(range.first + range.count) - first};
}

bool stays_on_its_rank(const Axis& axis, Index from, Index to) {
  return axis.parts == 1 || (from - to) % (axis.block * axis.parts) == 0;
}

/// Calls work(entry, i, j) for the local entries of a block, with indices relative to its corner.
template <class M, class Work>
void for_each_in_block(M& a, Range rows, Range columns, Work work) {
  const Range own_rows = local_part(a.row_axis(), rows);
  const Range own_columns = local_part(a.column_axis(), columns);
  for (Index j = own_columns.first; j < own_columns.first + own_columns.count; ++j) {
    const Index column = a.column_axis().to_global(j) - columns.first;
    for (Index i = own_rows.first; i < own_rows.first + own_rows.count; ++i) {
      work(a.local(i, j), a.row_axis().to_global(i) - rows.first, column);
    }
  }
}

/// PBLAS counts its buffers' bytes in 32 bits, so it gets a panel of columns at a time.
template <class T>
void transpose_into(const Matrix<T>& a, Matrix<T>& result) {
  const Index entries = panel_entries(a.grid()) * a.grid().rows();
  for_each_panel(a.empty() ? 0 : a.rows(), std::max<Index>(1, entries / std::max<Index>(1, a.columns())),
                 [&](Index first, Index count) {
                   fortran::call(fortran::pgeadd<T>, 'C', a.columns(), count, T{1}, fortran::at(a, first, 0),
                                 T{0}, fortran::at(result, 0, first));
                 });
}

}  // namespace

template <class T>
void copy_block(const Matrix<T>& from, Range rows, Range columns, Matrix<T>& to, Index row, Index column) {
  if (rows.count == 0 || columns.count == 0) return;
  if (from.grid() != to.grid()) throw InputError("the matrices are on different grids");
  if (from.grid().size() == 1 ||
      (from.layout() == to.layout() && stays_on_its_rank(from.row_axis(), rows.first, row) &&
       stays_on_its_rank(from.column_axis(), columns.first, column))) {
    const Range own_rows = local_part(from.row_axis(), rows);
    const Range own_columns = local_part(from.column_axis(), columns);
    for (Index j = 0; j < own_columns.count && own_rows.count > 0; ++j) {
      std::copy_n(&from.local(own_rows.first, own_columns.first + j), own_rows.count,
                  &to.local(to.row_axis().count_below(row), to.column_axis().count_below(column) + j));
    }
  } else if (is_replicated(from.layout())) {
    for_each_in_block(to, {row, rows.count}, {column, columns.count}, [&](T& entry, Index i, Index j) {
      entry = from.local(rows.first + i, columns.first + j);
    });
  } else if (is_replicated(to.layout())) {
    Matrix<T> whole(to.layout(), rows.count, columns.count);
    for_each_in_block(from, rows, columns, [&](T entry, Index i, Index j) { whole.local(i, j) = entry; });
    all_reduce(from.grid(), whole.data(), rows.count * columns.count);
    copy_into(whole, to, row, column);
  } else {
    redistribute(from.grid(), rows.count, columns.count, placement(from, rows.first, columns.first),
                 placement(to, row, column));
  }
}

template <class T>
Matrix<T> redistributed(const Matrix<T>& a, const Layout& layout) {
  return block(a, {0, a.rows()}, {0, a.columns()}, layout);
}

template <class T>
Matrix<T> adjoint(const Matrix<T>& a) {
  if (a.layout().distribution == Distribution::rows) return adjoint(redistributed(a, a.grid()));
  Matrix<T> result(a.layout(), a.columns(), a.rows());
  transpose_into(a, result);
  return result;
}

template <class T>
void symmetrize(Matrix<T>& a, Matrix<T>& scratch) {
  ensure_shape(scratch, a.layout(), a.rows(), a.rows());
  transpose_into(a, scratch);
  add(0.5, scratch, a, 0.5);
}

template <class T>
void mirror_lower(Matrix<T>& a) {
  const Matrix<T> transposed = adjoint(a);
  const T* other = transposed.data();
  a.for_each([&](Index i, Index j, T& entry) {
    entry = i < j ? *other : entry;
    ++other;
  });
}

template <class T>
Matrix<T> mirrored(const Matrix<T>& a, Triangle triangle) {
  if (a.rows() != a.columns()) throw InputError("a matrix that is given by one triangle must be square");
  Matrix<T> whole = redistributed(a, a.grid());
  if (triangle == Triangle::both) return whole;
  const bool lower = triangle == Triangle::lower;
  whole.for_each([&](Index i, Index j, T& entry) {
    entry = i == j ? entry : (i > j) == lower ? entry + entry : T{};
  });
  symmetrize(whole);
  return whole;
}

#define INSTANTIATE(T)                                                                \
  template Matrix<T> mirrored(const Matrix<T>&, Triangle);                            \
  template void copy_block(const Matrix<T>&, Range, Range, Matrix<T>&, Index, Index); \
  template Matrix<T> redistributed(const Matrix<T>&, const Layout&);                  \
  template Matrix<T> adjoint(const Matrix<T>&);                                       \
  template void mirror_lower(Matrix<T>&);                                             \
  template void symmetrize(Matrix<T>&, Matrix<T>&);
GRASSMANN_FOR_SCALARS(INSTANTIATE)

}  // namespace grassmann
