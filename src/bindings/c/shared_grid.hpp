#pragma once

#include <memory>

#include "grassmann/parallel/grid.hpp"

namespace grassmann {

/// Collective. A grid on these ranks, shared with every living solver that asked for the same. MPI has few
/// communicators to give, a grid takes a dozen, and a host may keep a solver for each k-point and spin.
std::shared_ptr<const Grid> shared_grid(MPI_Comm communicator, const GridOptions& options = {});

}  // namespace grassmann
