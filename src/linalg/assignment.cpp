// Method: the Hungarian method. Each row joins along a shortest augmenting path, which Dijkstra's algorithm
// finds in costs that the prices of the rows and columns keep nonnegative.
#include "linalg/assignment.hpp"

#include "linalg/scalar.hpp"

namespace grassmann {

std::vector<Index> cheapest_assignment(Index rows, Index columns,
                                       const std::function<double(Index, Index)>& cost) {
  constexpr Index none = -1;
  // Every path begins at this extra column, which holds the row that is joining.
  const Index source = columns;
  std::vector<double> row_price(rows), column_price(columns + 1);
  std::vector<Index> row_of(columns + 1, none);
  for (Index joining = 0; joining < rows; ++joining) {
    row_of[source] = joining;
    std::vector<double> distance(columns, infinity);
    std::vector<Index> came_from(columns, source);
    std::vector<bool> reached(columns + 1);
    Index at = source;
    while (row_of[at] != none) {
      reached[at] = true;
      Index nearest = none;
      for (Index j = 0; j < columns; ++j) {
        if (reached[j]) continue;
        const double through = cost(row_of[at], j) - row_price[row_of[at]] - column_price[j];
        if (through < distance[j]) std::tie(distance[j], came_from[j]) = std::pair(through, at);
        if (nearest == none || distance[j] < distance[nearest]) nearest = j;
      }
      const double step = distance[nearest];
      for (Index j = 0; j <= columns; ++j) {
        if (reached[j]) {
          row_price[row_of[j]] += step;
          column_price[j] -= step;
        } else {
          distance[j] -= step;
        }
      }
      at = nearest;
    }
    for (; at != source; at = came_from[at]) row_of[at] = row_of[came_from[at]];
  }
  std::vector<Index> column_of(rows);
  for (Index j = 0; j < columns; ++j) {
    if (row_of[j] != none) column_of[row_of[j]] = j;
  }
  return column_of;
}

}  // namespace grassmann
