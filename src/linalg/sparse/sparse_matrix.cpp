#include "linalg/sparse/sparse_matrix.hpp"

#include <fmt/format.h>

#include "grassmann/error.hpp"
#include "linalg/sparse/block_product.hpp"
#include "parallel/collective.hpp"
#include "parallel/petsc_index.hpp"
#include "parallel/route.hpp"

namespace grassmann {

template <class T>
std::vector<Entry<T>> route_to_row_owners(const Grid& grid, Index rows, std::vector<Entry<T>> entries) {
  const Axis axis = contiguous_layout(grid, rows).row_axis(rows);
  return route(grid, std::move(entries), [&](const Entry<T>& entry) { return axis.owner(entry.row); });
}

template <class T>
std::vector<Entry<T>> sorted_by_rows(std::vector<Entry<T>> entries, Index first_row, Index rows) {
  std::vector<Index> ends(rows + 1);
  for (const Entry<T>& entry : entries) ++ends[entry.row - first_row + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  if (!std::ranges::is_sorted(entries, {}, &Entry<T>::row)) {
    std::vector<Entry<T>> moved(entries.size());
    std::vector<Index> next = ends;
    for (const Entry<T>& entry : entries) moved[next[entry.row - first_row]++] = entry;
    entries = std::move(moved);
  }
  for (Index i = 0; i < rows; ++i) {
    const auto begin = entries.begin() + ends[i], end = entries.begin() + ends[i + 1];
    if (!std::ranges::is_sorted(begin, end, {}, &Entry<T>::column))
      std::ranges::stable_sort(begin, end, {}, &Entry<T>::column);
  }
  return entries;
}

template <class T>
Operator<T> SparseMatrix<T>::adjoint_copy() const {
  std::vector<Entry<T>> mirrored;
  mirrored.reserve(values_.size());
  for_each([&](Index i, Index j, T value) { mirrored.push_back({j, i, conjugate(value)}); });
  return sparse_operator(this->grid(), this->size(), mirrored);
}

template <class T>
void SparseMatrix<T>::multiply_block(double alpha, Op op, const Matrix<T>& x, Matrix<T>& y) const {
  if (op == Op::adjoint) return sparse_adjoint_product(alpha, *pattern_, values_, x, y);
  sparse_block_products<T>(x, {{alpha, *pattern_, values_, y}});
}

template <class T>
Operator<T> assemble_sparse(const Grid& grid, Index n, std::vector<Entry<T>> entries) {
  const Axis axis = contiguous_layout(grid, n).row_axis(n);
  const Index first = axis.to_global(0), own = axis.local_size();
  // PETSc's preconditioners and SLEPc see a complex entry as four real ones.
  const Index reals = reals_in<T>, count = std::ssize(entries) + own;
  if (on_any_rank(grid, std::max(reals * reals * count, reals * n) > largest_petsc_index(grid))) {
    throw InputError(
        "the sparse matrix overflows PETSc's indices; use more ranks or a PETSc with 64-bit indices");
  }
  entries = sorted_by_rows(std::move(entries), first, own);

  std::vector<Index> starts{0}, columns;
  std::vector<T> values;
  columns.reserve(count);
  values.reserve(count);
  const auto add = [&](Index column, T value) {
    if (std::ssize(columns) > starts.back() && columns.back() == column) return void(values.back() += value);
    columns.push_back(column);
    values.push_back(value);
  };
  auto next = entries.cbegin();
  for (Index i = first; i < first + own; ++i) {
    for (; next != entries.cend() && next->row == i && next->column < i; ++next)
      add(next->column, next->value);
    add(i, T{});
    for (; next != entries.cend() && next->row == i; ++next) add(next->column, next->value);
    starts.push_back(std::ssize(columns));
  }
  entries = {};
  return Operator<T>(std::make_shared<SparseMatrix<T>>(
      std::make_shared<SparsePattern>(grid, n, n, std::move(starts), columns), std::move(values)));
}

template <class T>
Operator<T> sparse_operator(const Grid& grid, Index size, const std::vector<Entry<T>>& entries) {
  const auto lies_outside = [&](const Entry<T>& e) {
    return std::min(e.row, e.column) < 0 || std::max(e.row, e.column) >= size;
  };
  if (on_any_rank(grid, size < 1 || std::ranges::any_of(entries, lies_outside)))
    throw InputError(fmt::format(
        "a sparse matrix needs a positive size, with all entries inside it, and has size {}", size));
  return assemble_sparse(grid, size, route_to_row_owners(grid, size, entries));
}

template <class T>
Operator<T> sparse_copy(const Matrix<T>& a) {
  std::vector<Entry<T>> own;
  a.for_each([&](Index i, Index j, T value) {
    if (value != T{}) own.push_back({i, j, value});
  });
  return sparse_operator(a.grid(), a.rows(), own);
}

template <class T>
Operator<T> sparse_combination(double alpha, const SparseMatrix<T>& a, double beta,
                               const SparseMatrix<T>& b) {
  std::vector<Entry<T>> entries;
  entries.reserve(a.values().size() + b.values().size());
  a.for_each([&](Index i, Index j, T value) { entries.push_back({i, j, alpha * value}); });
  b.for_each([&](Index i, Index j, T value) { entries.push_back({i, j, beta * value}); });
  return assemble_sparse(a.grid(), a.size(), std::move(entries));
}

#define INSTANTIATE(T)                                                                           \
  template std::vector<Entry<T>> sorted_by_rows(std::vector<Entry<T>>, Index, Index);            \
  template std::vector<Entry<T>> route_to_row_owners(const Grid&, Index, std::vector<Entry<T>>); \
  template class SparseMatrix<T>;                                                                \
  template Operator<T> assemble_sparse(const Grid&, Index, std::vector<Entry<T>>);               \
  template Operator<T> sparse_operator(const Grid&, Index, const std::vector<Entry<T>>&);        \
  template Operator<T> sparse_copy(const Matrix<T>&);                                            \
  template Operator<T> sparse_combination(double, const SparseMatrix<T>&, double, const SparseMatrix<T>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
