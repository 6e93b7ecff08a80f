#pragma once

#include <algorithm>
#include <cstdint>

#include "grassmann/parallel/grid.hpp"

namespace grassmann {

/// Sizes, and positions from 0.
using Index = std::int64_t;

/// One dimension of a block-cyclic layout: `size` indices, dealt in blocks to `parts` owners.
struct Axis {
  Index size = 0;   ///< Of the whole dimension.
  Index block = 1;  ///< Consecutive indices with one owner.
  int parts = 1;    ///< The number of owners.
  int part = 0;     ///< The owner that this rank is.

  /// The part that has an index.
  int owner(Index global) const { return static_cast<int>(global / block % parts); }
  /// True if that is this rank's.
  bool owns(Index global) const { return owner(global) == part; }
  /// Its position there.
  Index to_local(Index global) const { return global / (block * parts) * block + global % block; }
  /// The index at one of this rank's positions.
  Index to_global(Index local) const { return (local / block * parts + part) * block + local % block; }

  /// How many of this rank's indices lie below `global`.
  Index count_below(Index global) const {
    const Index cycle = block * parts;
    return global / cycle * block + std::clamp<Index>(global % cycle - part * block, 0, block);
  }
  Index local_size() const { return count_below(size); }  ///< How many this rank has.
};

/// How the entries of a matrix are dealt out.
enum class Distribution {
  cyclic,      ///< Block-cyclic on the P×Q grid.
  rows,        ///< Block-cyclic on a PQ×1 grid, so that each rank has whole rows. For tall matrices.
  replicated,  ///< The same copy on every rank. For small matrices.
};

/// Where the entries of a matrix live.
struct Layout {
  Grid grid{};                                       ///< The ranks.
  Distribution distribution = Distribution::cyclic;  ///< How they share the entries.
  Index block_size = 1;                              ///< The side of a block.

  Layout() = default;
  /// With the grid's block size.
  Layout(const Grid& on, Distribution how = Distribution::cyclic) : Layout(on, how, on.block_size()) {}
  /// With a block size of its own.
  Layout(const Grid& on, Distribution how, Index block) : grid(on), distribution(how), block_size(block) {}

  Axis row_axis(Index rows) const;        ///< How so many rows are dealt out.
  Axis column_axis(Index columns) const;  ///< How so many columns are.

  /// True if matrices in the two have their entries in the same places.
  bool operator==(const Layout&) const = default;
};

/// The layout that suits an n×m basis: `rows` while its m×m products are small enough to replicate, and
/// `cyclic` beyond that.
Layout basis_layout(const Grid& grid, Index n, Index m);

}  // namespace grassmann
