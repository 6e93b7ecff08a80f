#pragma once

#include <algorithm>
#include <cstdint>

#include "grassmann/parallel/grid.hpp"

namespace grassmann {

using Index = std::int64_t;

/// One dimension of a block-cyclic layout: `size` indices, dealt in blocks to `parts` owners.
struct Axis {
  Index size = 0;
  Index block = 1;
  int parts = 1;
  int part = 0;  ///< The owner that this rank is.

  int owner(Index global) const { return static_cast<int>(global / block % parts); }
  bool owns(Index global) const { return owner(global) == part; }
  Index to_local(Index global) const { return global / (block * parts) * block + global % block; }
  Index to_global(Index local) const { return (local / block * parts + part) * block + local % block; }

  /// How many of this rank's indices lie below `global`.
  Index count_below(Index global) const {
    const Index cycle = block * parts;
    return global / cycle * block + std::clamp<Index>(global % cycle - part * block, 0, block);
  }
  Index local_size() const { return count_below(size); }
};

enum class Distribution {
  cyclic,      ///< Block-cyclic on the P×Q grid.
  rows,        ///< Block-cyclic on a PQ×1 grid, so that each rank has whole rows. For tall matrices.
  replicated,  ///< The same copy on every rank. For small matrices.
};

/// Where the entries of a matrix live.
struct Layout {
  Grid grid{};
  Distribution distribution = Distribution::cyclic;
  Index block_size = 1;

  Layout() = default;
  Layout(const Grid& on, Distribution how = Distribution::cyclic) : Layout(on, how, on.block_size()) {}
  Layout(const Grid& on, Distribution how, Index block) : grid(on), distribution(how), block_size(block) {}

  Axis row_axis(Index rows) const;
  Axis column_axis(Index columns) const;

  bool operator==(const Layout&) const = default;
};

/// The layout that suits an n×m basis: `rows` while its m×m products are small enough to replicate, and
/// `cyclic` beyond that.
Layout basis_layout(const Grid& grid, Index n, Index m);

}  // namespace grassmann
