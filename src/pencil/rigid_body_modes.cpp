#include <fmt/format.h>

#include "grassmann/error.hpp"
#include "grassmann/problems/eigenspace.hpp"
#include "linalg/entrywise.hpp"
#include "parallel/collective.hpp"

namespace grassmann {

Matrix<double> rigid_body_modes(const Matrix<double>& coordinates) {
  const Index dimension = coordinates.columns();
  if (coordinates.empty() || (dimension != 2 && dimension != 3))
    throw InputError(fmt::format("the coordinates must have 2 or 3 columns, and not {}", dimension));
  if (!std::isfinite(largest_magnitude(coordinates))) throw InputError("the coordinates hold NaN or Inf");
  const Layout by_nodes(coordinates.grid(), Distribution::rows);
  const Matrix<double> nodes = redistributed(coordinates, by_nodes);
  // Rotations about a far origin would be nearly translations.
  std::vector<double> centre(dimension);
  nodes.for_each(
      [&](Index, Index j, double entry) { centre[j] += entry / static_cast<double>(nodes.rows()); });
  all_reduce(nodes.grid(), centre);

  const Index rotations = dimension == 2 ? 1 : 3;
  Matrix<double> modes({nodes.grid(), Distribution::rows, dimension * by_nodes.block_size},
                       dimension * nodes.rows(), dimension + rotations);
  for (Index node = 0; node < nodes.local_rows(); ++node) {
    for (Index k = 0; k < dimension; ++k) modes.local(dimension * node + k, k) = 1;
    for (Index k = 0; k < rotations; ++k) {
      const Index other = (k + 1) % dimension;
      modes.local(dimension * node + k, dimension + k) = centre[other] - nodes.local(node, other);
      modes.local(dimension * node + other, dimension + k) = nodes.local(node, k) - centre[k];
    }
  }
  return modes;
}

}  // namespace grassmann
