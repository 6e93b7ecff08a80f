#include "grassmann/linalg/layout.hpp"

namespace grassmann {

Axis Layout::row_axis(Index rows) const {
  if (distribution == Distribution::cyclic) return {rows, block_size, grid.rows(), grid.row()};
  if (distribution == Distribution::rows) return {rows, block_size, grid.size(), grid.rank()};
  return {rows, block_size, 1, 0};
}

Axis Layout::column_axis(Index columns) const {
  if (distribution == Distribution::cyclic) return {columns, block_size, grid.columns(), grid.column()};
  return {columns, block_size, 1, 0};
}

Layout basis_layout(const Grid& grid, Index n, Index m) {
  constexpr Index largest_replicated = 1024;
  return {grid, m <= largest_replicated && 4 * m <= n ? Distribution::rows : Distribution::cyclic};
}

}  // namespace grassmann
