#include "linalg/random.hpp"
#include "linalg/sparse/sparse_matrix.hpp"
#include "workloads/workloads.hpp"

namespace grassmann {
namespace {

/// Calls fill(i, put) for each of this rank's rows, where put(j, value) adds an entry to the row.
template <class Fill>
Operator<double> by_rows(const Grid& grid, Index n, Fill fill) {
  const Axis rows = contiguous_layout(grid, n).row_axis(n);
  std::vector<Entry<double>> entries;
  for (Index k = 0; k < rows.local_size(); ++k) {
    const Index i = rows.to_global(k);
    fill(i, [&](Index j, double value) { entries.push_back({i, j, value}); });
  }
  return sparse_operator(grid, n, entries);
}

/// The second difference along one axis of a grid with zero boundary values.
template <class Put>
void put_line(Index i, Index stride, Index side, double weight, Put put) {
  const Index place = i / stride % side;
  put(i, 2 * weight);
  if (place > 0) put(i - stride, -weight);
  if (place + 1 < side) put(i + stride, -weight);
}

}  // namespace

Operator<double> grid_laplacian(const Grid& grid, Index side) {
  return by_rows(grid, side * side, [&](Index i, auto put) {
    for (const Index stride : {Index{1}, side}) put_line(i, stride, side, 1, put);
  });
}

Operator<double> disordered_box(const Grid& grid, Index side, int step, std::uint64_t seed) {
  constexpr double disorder = 0.05, wander = 1e-3;
  return by_rows(grid, side * side * side, [&](Index i, auto put) {
    // Unequal edges lift the cube's multiplicities.
    for (const auto& [stride, weight] : {std::pair(Index{1}, 1.0), {side, 1.07}, {side * side, 1.18}})
      put_line(i, stride, side, weight, put);
    for (int k = 0; k <= step; ++k) put(i, (k == 0 ? disorder : wander) * random_normal(seed, i, k));
  });
}

}  // namespace grassmann
