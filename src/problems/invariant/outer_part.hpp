// Method: a bound on yᴴ G for a block G and any unit left eigenvector y of a map M whose eigenvalue μ has
// |μ| ≥ 1. Block Arnoldi gives G = V C and M V = V H + E, and so yᴴ G = yᴴ E (μ − H)⁻¹ C. If all Ritz values
// lie inside the unit circle, the length of E (μ − H)⁻¹ C is greatest on that circle, where it is sampled.
// Unlike the length of a power Mᵏ G, it soon becomes small even if eigenvalues lie just inside the circle.
#pragma once

#include "linalg/linear_map.hpp"

namespace grassmann {

/// True if every such yᴴ G is shown to be shorter than `length`. G is distributed by rows. It gives up after
/// a fixed number of applications of the map, or once `should_stop` says so on all ranks.
template <class T>
bool outer_part_is_under(double length, const LinearMap<T>& map, Matrix<T> g,
                         const std::function<bool()>& should_stop);

}  // namespace grassmann
