// What a factorisation wants to know of a sparse pattern: its nodes, and an order of elimination.
#pragma once

#include <vector>

#include "linalg/sparse/sparse_pattern.hpp"

namespace grassmann {

/// This rank's rows of a pattern, with ascending global columns.
struct CompressedRows {
  Index first_row = 0;
  std::vector<Index> starts{0};
  std::vector<int> columns{};

  Index rows() const { return std::ssize(starts) - 1; }
};

/// Collective. How many consecutive unknowns belong to one node of a mesh: the largest of the usual sizes for
/// which nearly all nodes' rows touch the same other nodes.
Index unknowns_per_node(const Grid& grid, Index n, const CompressedRows& pattern);

/// Collective. For each unknown its place in a nested dissection by METIS, from 0. The unknowns of a node
/// stay together. Only rank 0 gets it, and it is empty in a build without METIS.
std::vector<int> nested_dissection(const Grid& grid, Index n, const CompressedRows& pattern, Index node_size);

}  // namespace grassmann
