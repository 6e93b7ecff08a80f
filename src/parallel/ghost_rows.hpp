// Rows that a rank needs, and another one owns. They travel between pairs of ranks, with no global operation.
#pragma once

#include <vector>

#include "grassmann/linalg/layout.hpp"

namespace grassmann {

struct RowAddress {
  int rank, row;  ///< The owner, and the place among its rows.
};

/// A row is `width` numbers, and the rows of each array follow each other.
class GhostRows {
 public:
  GhostRows() = default;
  /// Collective. The ghosts are ordered by their owners.
  GhostRows(Grid grid, const std::vector<RowAddress>& ghosts);

  /// Collective. Each ghost gets the numbers of its owner.
  template <class Real>
  void fetch(const Real* owned, Real* ghosts, Index width) const;
  /// Collective. The other way: each owned row gains what its ghosts hold.
  template <class Real>
  void add_to_owners(const Real* ghosts, Real* owned, Index width) const;

 private:
  Grid grid_;
  std::vector<int> shared_rows_;  ///< Those that are other ranks' ghosts, ordered by those ranks.
  std::vector<int> shared_counts_, ghost_counts_;  ///< By rank.
};

}  // namespace grassmann
