#include "linalg/sparse/adjoint_sum.hpp"

#include "parallel/collective.hpp"

namespace grassmann {

template <class T>
SparseRows<T> with_strays(SparseRows<T> a, std::vector<Entry<T>> strays) {
  const SparsePattern& places = *a.pattern;
  const Grid& grid = places.layout().grid;
  if (!on_any_rank(grid, !strays.empty())) return a;
  std::ranges::sort(strays, {}, [](const Entry<T>& entry) { return std::pair(entry.row, entry.column); });
  RowList<T> list{{places.first_row()}};
  list.reserve(std::ssize(a.values) + std::ssize(strays));
  auto stray = strays.begin();
  for (Index row = 0; row < places.own_rows(); ++row) {
    const Index i = places.first_row() + row;
    const auto add_strays_before = [&](Index j) {
      for (; stray != strays.end() && stray->row == i && stray->column < j; ++stray)
        list.add(stray->column, stray->value);
    };
    for (Index k = places.starts()[row]; k < places.starts()[row + 1]; ++k) {
      const Index j = places.global_column(k);
      add_strays_before(j);
      if (a.values[k] != T{} || i == j) list.add(j, a.values[k]);
    }
    add_strays_before(places.size());
    list.end_row();
  }
  return assemble_rows(grid, places.size(), places.size(), std::move(list));
}

template SparseRows<double> with_strays(SparseRows<double>, std::vector<Entry<double>>);
template SparseRows<Complex> with_strays(SparseRows<Complex>, std::vector<Entry<Complex>>);

}  // namespace grassmann
