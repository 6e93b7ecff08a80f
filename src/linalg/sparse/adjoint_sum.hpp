// Combinations of a sparse matrix and its adjoint, in the matrix's own storage. Mirror images are paired in
// one sweep, so neither a transpose nor a second list of values is made.
#pragma once

#include "linalg/sparse/sparse_matrix.hpp"

namespace grassmann {

/// Collective. The matrix with further entries of each rank's own rows, which have no place in its pattern.
template <class T>
SparseRows<T> with_strays(SparseRows<T> a, std::vector<Entry<T>> strays);

/// Collective. alpha A + beta Aᴴ, for a square A. It keeps the pattern if that is symmetric. Some rank calls
/// observe(i, j, aᵢⱼ, conj(aⱼᵢ)) for each pair of mirror images, in one order or in both.
template <class T, class Observer>
SparseRows<T> sum_with_adjoint(double alpha, SparseRows<T> a, double beta, Observer&& observe) {
  const SparsePattern& places = *a.pattern;
  const Index first = places.first_row(), rows = places.own_rows();
  const Index* const starts = places.starts().data();
  const int* const columns = places.local_columns().data();
  T* const values = a.values.data();
  std::vector<Entry<T>> strays, leaving;
  const auto leave_unpaired = [&](Index row, Index k) __attribute__((noinline)) {
    observe(first + row, first + columns[k], values[k], T{});
    if (values[k] != T{}) strays.push_back({first + columns[k], first + row, beta * conjugate(values[k])});
    values[k] *= alpha;
  };

  // The rows under it ask a row for ascending columns, so its place only moves on.
  std::vector<Index> next = places.diagonal();
  for (Index i = 0; i < rows; ++i) {
    for (Index k = starts[i], last = places.diagonal()[i]; k <= last; ++k) {
      const Index j = columns[k];
      if (j >= rows) continue;
      Index mirror = next[j];
      while (mirror < starts[j + 1] && columns[mirror] < i) leave_unpaired(j, mirror++);
      const bool is_paired = mirror < starts[j + 1] && columns[mirror] == i;
      next[j] = mirror + is_paired;
      if (is_paired) {
        const T lower = values[k], upper = conjugate(values[mirror]);
        observe(first + i, first + j, lower, upper);
        values[mirror] = conjugate(alpha * upper + beta * lower);
        values[k] = alpha * lower + beta * upper;
      } else {
        leave_unpaired(i, k);
      }
    }
  }

  // A row's ghost columns come before and after its own.
  const auto for_each_ghost = [&](auto visit) {
    for (Index i = 0; i < rows; ++i) {
      for (Index k = starts[i]; columns[k] >= rows; ++k) visit(i, k);
      for (Index k = next[i]; k < starts[i + 1]; ++k) visit(i, k);
    }
  };
  for (Index i = 0; i < rows; ++i) {
    while (next[i] < starts[i + 1] && columns[next[i]] < rows) leave_unpaired(i, next[i]++);
  }
  for_each_ghost([&](Index i, Index k) {
    leaving.push_back({places.global_column(k), first + i, conjugate(values[k])});
  });
  const Grid& grid = places.layout().grid;
  std::vector<std::pair<Index, T>> terms;
  for (const auto& [i, j, mirrored] : route_to_row_owners(grid, places.size(), std::move(leaving))) {
    const std::optional<Index> k = places.position_of(i, j);
    observe(i, j, k ? values[*k] : T{}, mirrored);
    if (k)
      terms.emplace_back(*k, beta * mirrored);
    else if (mirrored != T{})
      strays.push_back({i, j, beta * mirrored});
  }
  for_each_ghost([&](Index, Index k) { values[k] *= alpha; });
  for (const auto& [k, term] : terms) values[k] += term;
  return with_strays(std::move(a), std::move(strays));
}

/// Collective. Aᴴ.
template <class T>
SparseRows<T> sparse_adjoint(SparseRows<T> a) {
  return sum_with_adjoint(0, std::move(a), 1, [](Index, Index, T, T) {});
}

}  // namespace grassmann
