#include "linalg/sparse/sparse_matrix.hpp"

#include <fmt/format.h>

#include <bit>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/fused.hpp"
#include "linalg/random.hpp"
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
    return std::adjacent_find(begin, end, std::greater_equal()) == end &&
           (!with_diagonal || std::binary_search(begin, end, list.first_row + i));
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
Mirrored<T> SparseMatrix<T>::mirrored() const {
  const SparsePattern& places = *pattern_;
  Mirrored<T> mirror{long_list<T>(values_.size())};
  // A row is asked for ascending columns, so its place only moves on.
  std::vector<Index> next(places.starts());
  const auto put = [&](Index row, Index column, T value) {
    Index& k = next[row];
    const Index end = places.starts()[row + 1];
    while (k < end && places.global_column(k) < column) ++k;
    if (k < end && places.global_column(k) == column)
      mirror.values[k] = value;
    else if (value != T{})
      mirror.strays.push_back({places.first_row() + row, column, value});
  };
  std::vector<Entry<T>> leaving;
  places.for_each([&](Index i, Index j, Index k) {
    if (places.local_columns()[k] < places.own_rows())
      put(places.local_columns()[k], i, conjugate(values_[k]));
    else
      leaving.push_back({j, i, conjugate(values_[k])});
  });
  next = places.starts();
  for (const Entry<T>& entry : route_to_row_owners(this->grid(), this->size(), std::move(leaving)))
    put(entry.row - places.first_row(), entry.column, entry.value);
  return mirror;
}

template <class T>
Operator<T> SparseMatrix<T>::with_values(Mirrored<T> mirror) const {
  if (!on_any_rank(this->grid(), !mirror.strays.empty())) return with_values(std::move(mirror.values));
  const SparsePattern& places = *pattern_;
  std::ranges::sort(mirror.strays, {},
                    [](const Entry<T>& entry) { return std::pair(entry.row, entry.column); });
  RowList<T> list{{places.first_row()}};
  list.reserve(std::ssize(mirror.values) + std::ssize(mirror.strays));
  auto stray = mirror.strays.begin();
  for (Index row = 0; row < places.own_rows(); ++row) {
    const Index i = places.first_row() + row;
    const auto add_strays_before = [&](Index j) {
      for (; stray != mirror.strays.end() && stray->row == i && stray->column < j; ++stray)
        list.add(stray->column, stray->value);
    };
    for (Index k = places.starts()[row]; k < places.starts()[row + 1]; ++k) {
      const Index j = places.global_column(k);
      add_strays_before(j);
      if (mirror.values[k] != T{} || i == j) list.add(j, mirror.values[k]);
    }
    add_strays_before(this->size());
    list.end_row();
  }
  return sparse_of(assemble_rows(this->grid(), this->size(), this->size(), std::move(list)));
}

template <class T>
bool SparseMatrix<T>::is_exactly_hermitian() const {
  // The hashes of two mirrored entries cancel, and others do so with a chance of 2⁻⁶⁴.
  const SparsePattern& places = *pattern_;
  // Each entry is hashed as its mirror image in the lower triangle.
  const auto hash_of = [&](Index first, Index end, auto place_of, auto lower_of) {
    std::uint64_t sum = 0;
    for (Index k = first; k < end; ++k) {
      const T lower = lower_of(values_[k]) + T{};
      std::uint64_t hash =
          mix(place_of(places.global_column(k)), std::bit_cast<std::uint64_t>(std::real(lower)));
      if (is_complex<T>) hash = mix(hash, std::bit_cast<std::uint64_t>(std::imag(lower)));
      sum += lower == T{} ? 0 : hash;
    }
    return sum;
  };
  std::uint64_t sum = 0;
  for (Index row = 0; row < places.own_rows(); ++row) {
    const Index i = places.first_row() + row, middle = places.diagonal()[row];
    sum += hash_of(
        places.starts()[row], middle + (std::imag(values_[middle]) != 0 ? 1 : 0),
        [i](Index j) { return i << 32 | j; }, std::identity());
    sum -= hash_of(
        middle + 1, places.starts()[row + 1], [i](Index j) { return j << 32 | i; },
        [](T value) { return conjugate(value); });
  }
  return reduced(this->grid(), sum) == 0;
}

template <class T>
Operator<T> SparseMatrix<T>::adjoint_copy() const {
  return with_values(mirrored());
}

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
