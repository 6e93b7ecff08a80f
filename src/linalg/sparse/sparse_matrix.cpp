#include "linalg/sparse/sparse_matrix.hpp"

#include <fmt/format.h>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/fused.hpp"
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

namespace {

/// This rank's rows in the contiguous layout.
Range own_rows_of(const Grid& grid, Index rows) {
  const Axis axis = contiguous_layout(grid, rows).row_axis(rows);
  return {std::min(rows, axis.to_global(0)), axis.local_size()};
}

/// Duplicates keep their order.
template <class T>
RowList<T> listed_by_rows(const std::vector<Entry<T>>& entries, Range rows) {
  RowList<T> list{{rows.first, std::vector<Index>(rows.count + 1), long_list<int>(entries.size())},
                  long_list<T>(entries.size())};
  for (const Entry<T>& entry : entries) ++list.starts[entry.row - rows.first + 1];
  std::partial_sum(list.starts.begin(), list.starts.end(), list.starts.begin());
  std::vector<Index> next = list.starts;
  for (const Entry<T>& entry : entries) {
    const Index place = next[entry.row - rows.first]++;
    std::tie(list.columns[place], list.values[place]) =
        std::pair(static_cast<int>(entry.column), entry.value);
  }
  return list;
}

/// Collective. Only the rows that are listed on another rank than their own travel.
template <class T>
RowList<T> on_own_ranks(const Grid& grid, Index rows, RowList<T> list) {
  const Range own = own_rows_of(grid, rows);
  if (!on_any_rank(grid, list.rows() != own.count || (own.count > 0 && list.first_row != own.first)))
    return list;
  const auto is_listed = [&](Index row) {
    return row >= list.first_row && row < list.first_row + list.rows();
  };
  std::vector<Entry<T>> leaving;
  for (Index i = 0; i < list.rows(); ++i) {
    const Index row = list.first_row + i;
    if (row >= own.first && row < own.first + own.count) continue;
    for (Index k = list.starts[i]; k < list.starts[i + 1]; ++k)
      leaving.push_back({row, list.columns[k], list.values[k]});
  }
  const RowList<T> arrived = listed_by_rows(route_to_row_owners(grid, rows, std::move(leaving)), own);
  RowList<T> joined{{own.first}};
  joined.reserve(std::ssize(list.values) + std::ssize(arrived.values));
  for (Index row = own.first; row < own.first + own.count; ++row) {
    const RowList<T>& from = is_listed(row) ? list : arrived;
    for (Index k = from.starts[row - from.first_row]; k < from.starts[row - from.first_row + 1]; ++k)
      joined.add(from.columns[k], from.values[k]);
    joined.end_row();
  }
  return joined;
}

/// Each row in ascending order, without duplicates, and if so wanted with its diagonal. Most lists are so.
template <class T>
RowList<T> tidied(RowList<T> list, bool with_diagonal) {
  const auto is_tidy = [&](Index i) {
    const auto begin = list.columns.begin() + list.starts[i], end = list.columns.begin() + list.starts[i + 1];
    // Sign bits gather the flaws, since a search would keep the loop out of the vector units.
    int descents = 0;
    for (Index k = 1; k < end - begin; ++k) descents |= begin[k] - begin[k - 1] - 1;
    return descents >= 0 && (!with_diagonal || std::binary_search(begin, end, list.first_row + i));
  };
  Index tidy_rows = 0;
  while (tidy_rows < list.rows() && is_tidy(tidy_rows)) ++tidy_rows;
  if (tidy_rows == list.rows()) return list;

  RowList<T> tidy{{list.first_row}};
  tidy.reserve(std::ssize(list.values) + list.rows());
  std::vector<std::pair<Index, T>> row;
  for (Index i = 0; i < list.rows(); ++i) {
    row.clear();
    for (Index k = list.starts[i]; k < list.starts[i + 1]; ++k)
      row.emplace_back(list.columns[k], list.values[k]);
    constexpr auto column = &std::pair<Index, T>::first;
    if (!std::ranges::is_sorted(row, {}, column)) std::ranges::stable_sort(row, {}, column);
    if (with_diagonal)
      row.insert(std::ranges::lower_bound(row, list.first_row + i, {}, column), {list.first_row + i, T{}});
    for (std::size_t k = 0; k < row.size(); ++k) {
      if (k > 0 && row[k].first == row[k - 1].first)
        tidy.values.back() += row[k].second;
      else
        tidy.add(row[k].first, row[k].second);
    }
    tidy.end_row();
  }
  return tidy;
}

}  // namespace

template <class T>
void SparseMatrix<T>::multiply_block(double alpha, Op op, const Matrix<T>& x, Matrix<T>& y) const {
  if (op == Op::adjoint) return sparse_adjoint_product(alpha, *pattern_, values_, x, y);
  sparse_block_products<T>(x, {{alpha, *pattern_, values_, y}});
}

template <class T>
SparseRows<T> assemble_rows(const Grid& grid, Index rows, Index columns, RowList<T> list) {
  // PETSc's preconditioners and SLEPc see a complex entry as four real ones.
  const Index reals = reals_in<T>, count = std::ssize(list.values) + list.rows();
  if (on_any_rank(grid, std::max(reals * reals * count, reals * std::max(rows, columns)) >
                            largest_petsc_index(grid))) {
    throw InputError(
        "the sparse matrix overflows PETSc's indices; use more ranks or a PETSc with 64-bit indices");
  }
  list = tidied(on_own_ranks(grid, rows, std::move(list)), rows == columns);
  std::vector<T> values = std::move(list.values);
  return {std::make_shared<SparsePattern>(grid, rows, columns, std::move(list)), std::move(values)};
}

template <class T>
SparseRows<T> assemble_rows(const Grid& grid, Index rows, Index columns, std::vector<Entry<T>> entries) {
  if (!std::in_range<int>(std::max(rows, columns)))
    throw InputError("a side of a sparse matrix may be 2147483647 at most");
  RowList<T> list = listed_by_rows(entries, own_rows_of(grid, rows));
  entries = std::vector<Entry<T>>();
  return assemble_rows(grid, rows, columns, std::move(list));
}

template <class T>
void require_inside(const Grid& grid, Index rows, Index columns, const std::vector<Entry<T>>& entries) {
  const auto lies_outside = [&](const Entry<T>& e) {
    return std::min(e.row, e.column) < 0 || e.row >= rows || e.column >= columns;
  };
  if (on_any_rank(grid, std::min(rows, columns) < 1 || std::ranges::any_of(entries, lies_outside)))
    throw InputError(fmt::format(
        "a sparse matrix needs a positive size, with all entries inside it, and is {} x {}", rows, columns));
}

template <class T>
Operator<T> sparse_operator(const Grid& grid, Index size, const std::vector<Entry<T>>& entries) {
  require_inside(grid, size, size, entries);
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
  const SparsePattern &first = a.pattern(), &second = b.pattern();
  if (!on_any_rank(a.grid(), !first.is_like(second))) {
    std::vector<T> values = long_list<T>(a.values().size());
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] = fused(beta, b.values()[k], alpha * a.values()[k]);
    return a.with_values(std::move(values));
  }
  RowList<T> sum{{first.first_row()}};
  sum.reserve(std::ssize(a.values()) + std::ssize(b.values()));
  for (Index i = 0, k = 0, l = 0; i < first.own_rows(); ++i) {
    while (k < first.starts()[i + 1] || l < second.starts()[i + 1]) {
      const Index in_a = k < first.starts()[i + 1] ? first.global_column(k) : a.size(),
                  in_b = l < second.starts()[i + 1] ? second.global_column(l) : a.size();
      sum.add(std::min(in_a, in_b), fused(beta, in_b <= in_a ? b.values()[l++] : T{},
                                          in_a <= in_b ? alpha * a.values()[k++] : T{}));
    }
    sum.end_row();
  }
  sum.columns.shrink_to_fit(), sum.values.shrink_to_fit();
  return sparse_of(assemble_rows(a.grid(), a.size(), a.size(), std::move(sum)));
}

#define INSTANTIATE(T)                                                                           \
  template SparseRows<T> assemble_rows(const Grid&, Index, Index, RowList<T>);                   \
  template SparseRows<T> assemble_rows(const Grid&, Index, Index, std::vector<Entry<T>>);        \
  template std::vector<Entry<T>> route_to_row_owners(const Grid&, Index, std::vector<Entry<T>>); \
  template class SparseMatrix<T>;                                                                \
  template void require_inside(const Grid&, Index, Index, const std::vector<Entry<T>>&);         \
  template Operator<T> sparse_operator(const Grid&, Index, const std::vector<Entry<T>>&);        \
  template Operator<T> sparse_copy(const Matrix<T>&);                                            \
  template Operator<T> sparse_combination(double, const SparseMatrix<T>&, double, const SparseMatrix<T>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
