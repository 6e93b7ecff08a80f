// The symbolic factorisation of one subdomain. Its own unknowns are numbered from 0 in the order of their
// elimination, and those of the interface that it touches, its boundary, after them.
#pragma once

#include <span>

#include "linalg/blocks.hpp"
#include "linalg/sparse/elimination.hpp"

namespace grassmann {

struct Place {
  int row, column;
};

class FrontStructure {
 public:
  /// A factor is stored in panels of at most so many columns, whose part of a strip stays in the first cache.
  static constexpr int panel_width = 32;

  struct Node {
    int first, width, children;
    Range rows{};     ///< In `all_rows`. They begin with its own columns, and ascend.
    Range entries{};  ///< In `assembly`.
  };
  /// Where an entry of the matrix belongs in its front, which is stored by columns.
  struct Assembly {
    int entry;
    unsigned offset;
  };

  FrontStructure() = default;
  /// Each entry has its row or its column among the own unknowns. Any larger number may stand for one of the
  /// boundary.
  FrontStructure(const std::vector<Front>& fronts, const std::vector<Place>& entries, int unknowns);

  std::span<const int> rows_of(const Node& node) const {
    return {all_rows.data() + node.rows.first, static_cast<std::size_t>(node.rows.count)};
  }
  /// Those of its update, and their positions in its parent.
  std::span<const int> update_rows(const Node& node) const { return rows_of(node).subspan(node.width); }
  const int* places_in_parent(const Node& node) const { return &parent_places[node.rows.first + node.width]; }

  int own = 0;
  std::vector<int> boundary;  ///< The given numbers of its unknowns, ascending.
  std::vector<Node> nodes;
  std::vector<int> tops;  ///< The fronts without a parent, whose updates go to the interface.
  std::vector<int> all_rows, parent_places;
  std::vector<Assembly> assembly;
  Index panel_entries = 0, tallest = 0;
  Index stacked_squares = 0, stacked_triangles = 0;  ///< The most that the waiting updates take.
};

}  // namespace grassmann
