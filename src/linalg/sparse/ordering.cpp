#include "linalg/sparse/ordering.hpp"

#ifdef GRASSMANN_HAVE_METIS
#include <metis.h>
#endif
#ifdef GRASSMANN_HAVE_AMD
#include <amd.h>
#endif

#include <array>

#include "grassmann/error.hpp"
#include "linalg/sparse/costs.hpp"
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

Graph graph_of(Index nodes, const std::vector<Edge>& edges) {
  std::vector<Index> ends(nodes + 1);
  for (const auto& [from, to] : edges) ++ends[from + 1], ++ends[to + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  Graph graph{{0}, std::vector<int>(ends.back())};
  std::vector<int>& neighbours = graph.neighbours;
  for (const auto& [from, to] : edges) neighbours[ends[from]++] = to, neighbours[ends[to]++] = from;

  std::vector<Index> last_seen_from(nodes, -1);
  Index kept = 0;
  for (Index node = 0, k = 0; node < nodes; ++node) {
    for (; k < ends[node]; ++k) {
      if (std::exchange(last_seen_from[neighbours[k]], node) != node) neighbours[kept++] = neighbours[k];
    }
    graph.starts.push_back(narrow(kept));
  }
  neighbours.resize(kept);
  return graph;
}

std::vector<int> nested_dissection(const Graph& graph) {
  idx_t nodes = graph.size();
  std::vector<idx_t> starts(graph.starts.begin(), graph.starts.end()),
      neighbours(graph.neighbours.begin(), graph.neighbours.end()), order(nodes), places(nodes);
  neighbours.reserve(1);
  if (METIS_NodeND(&nodes, starts.data(), neighbours.data(), nullptr, nullptr, order.data(), places.data()) !=
      METIS_OK)
    throw Error("METIS could not order the sparse matrix");
  return {order.begin(), order.end()};
}

/// Empty if there is no AMD, or it fails.
std::vector<int> minimum_degree([[maybe_unused]] const Graph& graph) {
#ifdef GRASSMANN_HAVE_AMD
  const std::vector<int> starts(graph.starts.begin(), graph.starts.end());
  std::vector<int> order(graph.size());
  if (amd_order(graph.size(), starts.data(), graph.neighbours.data(), order.data(), nullptr, nullptr) >=
      AMD_OK)
    return order;
#endif
  return {};
}

/// A constraint has no pivot until the unknowns that it binds have been eliminated, and a front cannot delay
/// one. So it waits for most of them. Waiting for all would draw both sides of each separator into that.
std::vector<int> with_constraints_delayed(const Graph& graph, std::vector<int> order,
                                          const std::vector<bool>& is_constraint) {
  std::vector<Index> places(order.size()), bound;
  for (Index k = 0; k < std::ssize(order); ++k) places[order[k]] = 2 * k;
  for (int vertex = 0; vertex < graph.size(); ++vertex) {
    bound.clear();
    for (Index k = graph.starts[vertex]; k < graph.starts[vertex + 1] && is_constraint[vertex]; ++k) {
      if (!is_constraint[graph.neighbours[k]]) bound.push_back(places[graph.neighbours[k]]);
    }
    if (bound.empty()) continue;
    const auto median = bound.begin() + std::ssize(bound) / 2;
    std::ranges::nth_element(bound, median);
    places[vertex] = std::max(places[vertex], *median + 1);
  }
  std::ranges::stable_sort(order, {}, [&](int vertex) { return places[vertex]; });
  return order;
}

/// Minimum degree takes a tenth of the time of a dissection, and serves where the whole factorisation costs
/// less than that. Its tree is too lopsided to share out.
Elimination best_elimination(const Graph& graph, const std::vector<bool>& is_constraint, int node_size,
                             int ranks) {
  const auto plan_for = [&](const std::vector<int>& order) {
    return plan_elimination(graph, with_constraints_delayed(graph, order, is_constraint), node_size, ranks);
  };
  if (const std::vector<int> order = ranks == 1 ? minimum_degree(graph) : std::vector<int>();
      !order.empty()) {
    Elimination plan = plan_for(order);
    const double factoring =
        factoring_cost({plan.whole.flops, plan.whole.entries, 0, 0}, 1.0 * node_size * graph.size());
    if (factoring < ordering_costs.of(static_cast<double>(graph.starts.back()), graph.size())) return plan;
  }
  return plan_for(nested_dissection(graph));
}

}  // namespace

std::optional<Elimination> order_for_elimination(const Grid& grid, Index n, const CompressedRows& pattern,
                                                 Index node_size, const std::vector<int>& constraints) {
  std::vector<Edge> edges = gathered_edges(grid, pattern, node_size);
  const std::vector<int> all_constraints = route(grid, constraints, [](int) { return 0; });
  Elimination plan;
  on_root(grid, [&] {
    const Graph graph = graph_of(n / node_size, std::exchange(edges, {}));
    // A node with any other unknown finds its pivots within itself.
    std::vector<bool> is_constraint(graph.size());
    std::vector<int> zeros(graph.size());
    for (const int row : all_constraints)
      is_constraint[row / node_size] = ++zeros[row / node_size] == node_size;
    plan = best_elimination(graph, is_constraint, narrow(node_size), grid.size());
  });
  for (FactorSize* size : {&plan.whole, &plan.interface}) broadcast(grid, size, 1);
  broadcast(grid, &plan.largest_subdomain, 1);
  return plan;
}

#else

std::optional<Elimination> order_for_elimination(const Grid&, Index, const CompressedRows&, Index,
                                                 const std::vector<int>&) {
  return std::nullopt;
}

#endif

}  // namespace grassmann
