#include "linalg/sparse/ordering.hpp"

#ifdef GRASSMANN_HAVE_METIS
#include <metis.h>
#endif

#include <array>

#include "grassmann/error.hpp"
#include "parallel/collective.hpp"
#include "parallel/route.hpp"

namespace grassmann {
namespace {

/// Shells and beams, flows with a pressure, solids, and plane problems.
constexpr std::array<Index, 4> usual_node_sizes{6, 4, 3, 2};
/// Some nodes differ, as where only one direction is held.
constexpr double least_regular_share = 0.9;
/// So many nodes of each rank tell how all of them are.
constexpr Index sampled_nodes = 500;

/// The nodes that a row touches, ascending.
std::vector<int> nodes_of_row(const CompressedRows& pattern, Index row, Index node_size) {
  std::vector<int> nodes;
  for (Index k = pattern.starts[row]; k < pattern.starts[row + 1]; ++k) {
    const auto node = static_cast<int>(pattern.columns[k] / node_size);
    if (nodes.empty() || nodes.back() != node) nodes.push_back(node);
  }
  return nodes;
}

}  // namespace

Index unknowns_per_node(const Grid& grid, Index n, const CompressedRows& pattern) {
  for (const Index size : usual_node_sizes) {
    if (n % size != 0) continue;
    Index sampled = 0, regular = 0;
    const Index step = size * std::max<Index>(1, pattern.rows() / size / sampled_nodes);
    for (Index row = (size - pattern.first_row % size) % size; row + size <= pattern.rows(); row += step) {
      const std::vector<int> first = nodes_of_row(pattern, row, size);
      if (first.size() == 1) continue;
      Index alike = 1;
      while (alike < size && nodes_of_row(pattern, row + alike, size) == first) ++alike;
      ++sampled;
      regular += alike == size;
    }
    const auto all_sampled = static_cast<double>(reduced(grid, sampled));
    if (static_cast<double>(reduced(grid, regular)) > least_regular_share * all_sampled) return size;
  }
  return 1;
}

#ifdef GRASSMANN_HAVE_METIS

namespace {

struct Edge {
  int from, to;
};

/// The edges between nodes, on rank 0. Some may be there twice, or in one direction only.
std::vector<Edge> gathered_edges(const Grid& grid, const CompressedRows& pattern, Index node_size) {
  std::vector<Edge> edges;
  std::vector<int> before;
  for (Index row = 0; row < pattern.rows(); ++row) {
    const auto node = static_cast<int>((pattern.first_row + row) / node_size);
    std::vector<int> nodes = nodes_of_row(pattern, row, node_size);
    if ((pattern.first_row + row) % node_size != 0 && nodes == before) continue;
    for (const int other : nodes) {
      if (other != node) edges.push_back({node, other});
    }
    before = std::move(nodes);
  }
  return route(grid, std::move(edges), [](const Edge&) { return 0; });
}

/// The place of each node.
std::vector<idx_t> dissect(idx_t nodes, const std::vector<Edge>& edges) {
  std::vector<Index> ends(nodes + 1);
  for (const auto& [from, to] : edges) ++ends[from + 1], ++ends[to + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<idx_t> neighbours(ends.back() + 1);
  for (const auto& [from, to] : edges) neighbours[ends[from]++] = to, neighbours[ends[to]++] = from;

  // METIS wants each edge once in each direction.
  std::vector<idx_t> starts{0}, last_seen_from(nodes, -1);
  Index kept = 0;
  for (Index node = 0, k = 0; node < nodes; ++node) {
    for (; k < ends[node]; ++k) {
      if (std::exchange(last_seen_from[neighbours[k]], node) != node) neighbours[kept++] = neighbours[k];
    }
    starts.push_back(narrow(kept));
  }
  std::vector<idx_t> order(nodes), places(nodes);
  if (METIS_NodeND(&nodes, starts.data(), neighbours.data(), nullptr, nullptr, order.data(), places.data()) !=
      METIS_OK)
    throw Error("METIS could not order the sparse matrix");
  return places;
}

}  // namespace

std::vector<int> nested_dissection(const Grid& grid, Index n, const CompressedRows& pattern,
                                   Index node_size) {
  const std::vector<Edge> edges = gathered_edges(grid, pattern, node_size);
  std::vector<int> places;
  on_root(grid, [&] {
    const std::vector<idx_t> of_nodes = dissect(static_cast<idx_t>(n / node_size), edges);
    for (Index i = 0; i < n; ++i)
      places.push_back(static_cast<int>(of_nodes[i / node_size] * node_size + i % node_size));
  });
  return places;
}

#else

std::vector<int> nested_dissection(const Grid&, Index, const CompressedRows&, Index) {
  return {};
}

#endif

}  // namespace grassmann
