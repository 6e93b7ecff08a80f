// Method: block Arnoldi from G, until the bound of circle_bound.hpp shows that G has only a short part along
// every left eigenvector of a map M whose eigenvalue μ has |μ| ≥ 1. It restarts from a power Mᵏ G, whose part
// along such a vector is no shorter.
#pragma once

#include "linalg/linear_map.hpp"

namespace grassmann {

/// True if all those parts are shown to be shorter than `length`. G is distributed by rows. It gives up after
/// a fixed number of applications of the map, or once `should_stop` says so on all ranks.
template <class T>
bool outer_part_is_under(double length, const LinearMap<T>& map, Matrix<T> g,
                         const std::function<bool()>& should_stop);

}  // namespace grassmann
