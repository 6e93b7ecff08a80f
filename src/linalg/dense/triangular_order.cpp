#include "linalg/dense/triangular_order.hpp"

#include "linalg/scalar.hpp"
#include "parallel/collective.hpp"

namespace grassmann {

template <class T>
TriangularOrder triangular_order(const Matrix<T>& a) {
  const Index n = a.rows();
  const Axis &rows = a.row_axis(), &columns = a.column_axis();
  // This rank's entries off the diagonal in each column, and then in each row, among the unknowns that are
  // left.
  std::vector<int> own(2 * n);
  const auto count = [&](Index i, Index j, T entry, int change) {
    if (i == j || entry == T{}) return;
    own[j] += change;
    own[n + i] += change;
  };
  a.for_each([&](Index i, Index j, T entry) { count(i, j, entry, 1); });

  std::vector<Index> first, last;
  std::vector<bool> is_placed(n);
  for (bool has_placed = true; std::exchange(has_placed, false);) {
    std::vector<int> totals = own;
    all_reduce(a.grid(), totals);
    for (Index k = 0; k < n; ++k) {
      if (is_placed[k] || (totals[k] > 0 && totals[n + k] > 0)) continue;
      (totals[k] == 0 ? first : last).push_back(k);
      is_placed[k] = has_placed = true;
      for (Index j = 0; j < a.local_columns() && rows.owns(k); ++j) {
        if (!is_placed[columns.to_global(j)])
          count(k, columns.to_global(j), a.local(rows.to_local(k), j), -1);
      }
      for (Index i = 0; i < a.local_rows() && columns.owns(k); ++i) {
        if (!is_placed[rows.to_global(i)]) count(rows.to_global(i), k, a.local(i, columns.to_local(k)), -1);
      }
    }
  }
  for (Index k = 0; k < n; ++k) {
    if (!is_placed[k]) first.push_back(k);
  }
  first.insert(first.end(), last.rbegin(), last.rend());
  return {first, is_placed};
}

#define INSTANTIATE(T) template TriangularOrder triangular_order(const Matrix<T>&);
GRASSMANN_FOR_SCALARS(INSTANTIATE)

}  // namespace grassmann
