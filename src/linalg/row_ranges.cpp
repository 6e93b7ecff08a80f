#include "linalg/row_ranges.hpp"

#include "linalg/scalar.hpp"
#include "linalg/sparse/sparse_pattern.hpp"
#include "parallel/collective.hpp"
#include "parallel/route.hpp"

namespace grassmann {

// Both go through the contiguous layout, from which rows arrive in their order.

template <class T>
std::vector<T> rows_in_range(const Matrix<T>& x, Range own) {
  const Grid& grid = x.grid();
  std::vector<Index> ends(grid.size());
  ends[grid.rank()] = own.count;
  all_reduce(grid, ends);
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  const Matrix<T> rows = redistributed(x, contiguous_layout(grid, x.rows()));
  std::vector<int> destinations(rows.local_rows());
  for (Index i = 0; i < rows.local_rows(); ++i)
    destinations[i] = narrow(std::ranges::upper_bound(ends, rows.row_axis().to_global(i)) - ends.begin());
  const Routing routing(grid, destinations);
  std::vector<T> entries;
  entries.reserve(own.count * x.columns());
  for (Index j = 0; j < x.columns(); ++j) {
    const std::vector<T> column =
        routing.send<T>(1, [&](std::size_t i, std::size_t) { return rows.local(static_cast<Index>(i), j); });
    entries.insert(entries.end(), column.begin(), column.end());
  }
  return entries;
}

template <class T>
Matrix<T> from_row_ranges(const Layout& layout, Index columns, Range own, const T* entries) {
  const Index n = reduced(layout.grid, own.count);
  Matrix<T> rows(contiguous_layout(layout.grid, n), n, columns);
  std::vector<int> destinations(own.count);
  for (Index i = 0; i < own.count; ++i) destinations[i] = rows.row_axis().owner(own.first + i);
  const Routing routing(layout.grid, destinations);
  for (Index j = 0; j < columns; ++j) {
    const std::vector<T> column =
        routing.send<T>(1, [&](std::size_t i, std::size_t) { return entries[i + j * own.count]; });
    std::ranges::copy(column, &rows.local(0, j));
  }
  return redistributed(rows, layout);
}

#define INSTANTIATE(T)                                            \
  template std::vector<T> rows_in_range(const Matrix<T>&, Range); \
  template Matrix<T> from_row_ranges(const Layout&, Index, Range, const T*);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
