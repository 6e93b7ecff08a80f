// What a factorisation wants to know of a sparse pattern: its nodes, and an order of elimination.
#pragma once

#include <optional>
#include <vector>

#include "linalg/sparse/elimination.hpp"
#include "linalg/sparse/sparse_pattern.hpp"

namespace grassmann {

/// Collective. How many consecutive unknowns belong to one node of a mesh: the largest of the usual sizes for
/// which nearly all nodes' rows touch the same other nodes.
Index unknowns_per_node(const Grid& grid, Index n, const CompressedRows& pattern);

/// Collective. An elimination by nested dissection, or for a cheap one by minimum degree. The unknowns of a
/// node stay together. `constraints` are this rank's rows whose diagonal entry is zero. All ranks get
/// its sizes, and only rank 0 its lists. Empty in a build without METIS.
std::optional<Elimination> order_for_elimination(const Grid& grid, Index n, const CompressedRows& pattern,
                                                 Index node_size, const std::vector<int>& constraints = {});

}  // namespace grassmann
