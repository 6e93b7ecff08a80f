#pragma once

#include <functional>
#include <vector>

#include "grassmann/linalg/layout.hpp"

namespace grassmann {

/// Gives each row a column of its own, so that the sum of the costs is least. There are at least as many
/// columns as rows, and the costs are finite.
std::vector<Index> cheapest_assignment(Index rows, Index columns,
                                       const std::function<double(Index, Index)>& cost);

}  // namespace grassmann
