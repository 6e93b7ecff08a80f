#include <cmath>
#include <numbers>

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

/// The second difference along one axis of a grid with zero boundary values, and `wind` times the first.
template <class Put>
void put_line(Index i, Index stride, Index side, double weight, double wind, Put put) {
  const Index place = i / stride % side;
  put(i, 2 * weight);
  if (place > 0) put(i - stride, -weight - wind);
  if (place + 1 < side) put(i + stride, -weight + wind);
}

}  // namespace

Operator<double> grid_laplacian(const Grid& grid, Index side) {
  return by_rows(grid, side * side, [&](Index i, auto put) {
    for (const Index stride : {Index{1}, side}) put_line(i, stride, side, 1, 0, put);
  });
}

Operator<double> disordered_box(const Grid& grid, Index side, int step, std::uint64_t seed) {
  constexpr double disorder = 0.05, wander = 1e-3;
  return by_rows(grid, side * side * side, [&](Index i, auto put) {
    // Unequal edges lift the cube's multiplicities.
    for (const auto& [stride, weight] : {std::pair(Index{1}, 1.0), {side, 1.07}, {side * side, 1.18}})
      put_line(i, stride, side, weight, 0, put);
    for (int k = 0; k <= step; ++k) put(i, (k == 0 ? disorder : wander) * random_normal(seed, i, k));
  });
}

Operator<double> vortex_flow(const Grid& grid, Index side, int step) {
  using std::numbers::pi;
  const double h = 1 / static_cast<double>(side + 1), viscosity = 0.01 * std::pow(0.995, step);
  const Index cells = side * side;
  // The unknowns are the two velocities and the pressure, each for all cells.
  return by_rows(grid, 3 * cells, [&](Index i, auto put) {
    const Index field = i / cells, cell = i % cells, row = cell / side;
    const double x = pi * h * static_cast<double>(cell % side + 1), y = pi * h * static_cast<double>(row + 1);
    const std::array wind{std::sin(x) * std::cos(y), -std::cos(x) * std::sin(y)};
    for (const Index axis : {0, 1}) {
      const Index stride = axis == 0 ? 1 : side, place = cell / stride % side;
      if (field < 2) put_line(i, stride, side, -viscosity / (h * h), -wind[axis] / (2 * h), put);
      // The gradient is a forward difference, and the divergence its transpose.
      if (field == axis) put(2 * cells + cell, 1 / h);
      if (field == axis && place + 1 < side) put(2 * cells + cell + stride, -1 / h);
      if (field == 2) put(axis * cells + cell, 1 / h);
      if (field == 2 && place > 0) put(axis * cells + cell - stride, -1 / h);
    }
  });
}

Operator<double> vortex_mass(const Grid& grid, Index side) {
  return by_rows(grid, 3 * side * side, [&](Index i, auto put) { put(i, i < 2 * side * side ? 1 : 0); });
}

}  // namespace grassmann
