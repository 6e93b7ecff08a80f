#include "linalg/sparse/elimination.hpp"

#include <cmath>
#include <queue>
#include <set>
#include <span>

#include "linalg/lists.hpp"

namespace grassmann {
namespace {

constexpr int none = -1;

/// A front takes in its last child while at most this share of the two is zeros. A narrow front costs more
/// for its rows than for its entries, so it may have more of them.
double tolerated_zeros(double width) {
  return width <= 6 ? 0.8 : width <= 16 ? 0.35 : width <= 48 ? 0.1 : 0.03;
}

/// A factorisation and its passes spend as long on an entry, and on a row, as on so many flops.
constexpr double flops_an_entry = 700, flops_a_row = 1e4;
/// MUMPS takes so many times as long as a subdomain does for the same front.
constexpr double interface_penalty = 4;
/// So many cuts for each rank are tried.
constexpr int cuts_a_rank = 16;

/// The elimination tree, numbered by a postorder.
struct Tree {
  std::vector<int> vertices, parents;

  int size() const { return static_cast<int>(vertices.size()); }
};

std::vector<int> inverse_of(const std::vector<int>& order) {
  std::vector<int> places(order.size());
  for (int k = 0; k < std::ssize(order); ++k) places[order[k]] = k;
  return places;
}

std::span<const int> neighbours_of(const Graph& graph, int vertex) {
  return {graph.neighbours.data() + graph.starts[vertex], graph.neighbours.data() + graph.starts[vertex + 1]};
}

/// The root of a set in a forest of links, in which a root links to itself. The path to it is halved.
int representative(std::vector<int>& links, int member) {
  while (links[member] != member) member = links[member] = links[links[member]];
  return member;
}

std::vector<int> singletons(int count) {
  std::vector<int> links(count);
  std::iota(links.begin(), links.end(), 0);
  return links;
}

/// The columns of each subtree.
std::vector<int> subtree_sizes(const std::vector<int>& parents) {
  std::vector<int> sizes(parents.size(), 1);
  for (int j = 0; j < std::ssize(parents); ++j) {
    if (parents[j] != none) sizes[parents[j]] += sizes[j];
  }
  return sizes;
}

Tree elimination_tree(const Graph& graph, const std::vector<int>& order) {
  const int n = graph.size();
  const std::vector<int> places = inverse_of(order);
  std::vector<int> parents(n, none), links = singletons(n);
  for (int j = 0; j < n; ++j) {
    for (const int neighbour : neighbours_of(graph, order[j])) {
      const int root = places[neighbour] < j ? representative(links, places[neighbour]) : j;
      if (root != j) parents[root] = links[root] = j;
    }
  }
  // Each subtree gets a run of numbers, which its children fill from the end.
  const std::vector<int> sizes = subtree_sizes(parents);
  std::vector<int> numbers(n), free_ends(n);
  Tree tree{std::vector<int>(n), std::vector<int>(n)};
  for (int j = n - 1, free_end = n; j >= 0; --j) {
    int& end = parents[j] == none ? free_end : free_ends[parents[j]];
    numbers[j] = free_ends[j] = end - 1;
    end -= sizes[j];
    tree.vertices[numbers[j]] = order[j];
    tree.parents[numbers[j]] = parents[j] == none ? none : numbers[parents[j]];
  }
  return tree;
}

/// The entries of each column of the factor. A row's entries form a subtree. Each of its leaves counts +1,
/// and the common ancestor of two successive ones −1, so the sum under a column is 1 just if it lies in that
/// row.
std::vector<int> column_counts(const Graph& graph, const Tree& tree) {
  const int n = tree.size();
  const std::vector<int> places = inverse_of(tree.vertices), sizes = subtree_sizes(tree.parents);
  std::vector<int> counts(n), last_seen(n, none), links = singletons(n);
  const auto add_to_row = [&](int row, int j) {
    const int last = std::exchange(last_seen[row], j);
    if (last > j - sizes[j]) return;
    ++counts[j];
    if (last != none) --counts[representative(links, last)];
  };
  for (int j = 0; j < n; ++j) {
    add_to_row(j, j);
    for (const int neighbour : neighbours_of(graph, tree.vertices[j])) {
      if (places[neighbour] > j) add_to_row(places[neighbour], j);
    }
    if (tree.parents[j] != none) --counts[links[j] = tree.parents[j]];
  }
  for (int j = 0; j < n; ++j) {
    if (tree.parents[j] != none) counts[tree.parents[j]] += counts[j];
  }
  return counts;
}

/// A front in the tree. Its sizes count vertices.
struct Supernode {
  int first, width, height;
  double zeros = 0;
  int parent = none;
  std::vector<int> children{};
  int first_descendant = 0;
  double work_below = 0;  ///< With its own.

  FactorSize size(int node_size) const {
    const double w = 1.0 * node_size * width, h = 1.0 * node_size * height;
    return {w * (h * (h - w) + w * w / 3), w * (h - w / 2)};
  }
  double work(int node_size) const {
    return size(node_size).flops + flops_an_entry * size(node_size).entries + flops_a_row * node_size * width;
  }
};

std::vector<Supernode> supernodes_of(const Tree& tree, const std::vector<int>& counts, int node_size) {
  std::vector<Supernode> nodes;
  for (int j = 0; j < tree.size();) {
    Supernode node{j, 1, counts[j]};
    for (++j; j < tree.size() && tree.parents[j - 1] == j && counts[j] == counts[j - 1] - 1; ++j)
      ++node.width;
    while (node.first > 0 && tree.parents[node.first - 1] != none && tree.parents[node.first - 1] < j) {
      const Supernode& child = nodes.back();
      const double width = node.width + child.width, height = node.height + child.width,
                   zeros = node.zeros + child.zeros + child.width * (height - child.height);
      if (zeros > tolerated_zeros(node_size * width) * width * (height - width / 2)) break;
      node = {child.first, node.width + child.width, node.height + child.width, zeros};
      nodes.pop_back();
    }
    nodes.push_back(node);
  }
  std::vector<int> node_of(tree.size());
  for (int k = 0; k < std::ssize(nodes); ++k) std::fill_n(&node_of[nodes[k].first], nodes[k].width, k);
  for (int k = 0; k < std::ssize(nodes); ++k) {
    Supernode& node = nodes[k];
    node.work_below += node.work(node_size);
    node.first_descendant = node.children.empty() ? k : nodes[node.children[0]].first_descendant;
    if (const int above = tree.parents[node.first + node.width - 1]; above != none) {
      node.parent = node_of[above];
      nodes[node.parent].children.push_back(k);
      nodes[node.parent].work_below += node.work_below;
    }
  }
  return nodes;
}

/// Branches by their work and their top fronts, the heaviest first.
using Branches = std::set<std::pair<double, int>, std::greater<>>;

/// Gives each of the first so many branches to the rank that has least, and returns the largest load.
template <class Give>
double deal_out(const Branches& branches, int ranks, Index most, Give give) {
  std::priority_queue<std::pair<double, int>, std::vector<std::pair<double, int>>, std::greater<>> loads;
  for (int rank = 0; rank < ranks; ++rank) loads.emplace(0, rank);
  double largest = 0;
  for (auto branch = branches.begin(); branch != branches.end() && most-- > 0; ++branch) {
    const auto [load, rank] = loads.top();
    loads.pop();
    loads.emplace(load + branch->first, rank);
    largest = std::max(largest, load + branch->first);
    give(rank, branch->second);
  }
  return largest;
}

/// For each rank the top fronts of its branches, cut so that the slowest rank and the interface together take
/// least.
std::vector<std::vector<int>> subdomains_of(const std::vector<Supernode>& nodes, int node_size, int ranks) {
  Branches uncut;
  double total = 0;
  for (int k = 0; k < std::ssize(nodes); ++k) {
    if (nodes[k].parent == none) total += uncut.emplace(nodes[k].work_below, k).first->first;
  }
  const auto cut = [&](Branches& branches) {
    const Supernode& top = nodes[branches.extract(branches.begin()).value().second];
    for (const int child : top.children) branches.emplace(nodes[child].work_below, child);
    return top.work(node_size);
  };
  Branches trial = uncut;
  int best = 0;
  double least = infinity, interface = 0;
  for (int cuts = 0; cuts <= cuts_a_rank * (ranks - 1) && !trial.empty(); ++cuts, interface += cut(trial)) {
    // The light branches only fill the gaps.
    const double load = deal_out(trial, ranks, Index{cuts_a_rank} * ranks, [](int, int) {});
    const double time =
        std::max(load, (total - interface) / ranks) + interface_penalty * interface / std::sqrt(ranks);
    if (time < least) std::tie(least, best) = std::pair(time, cuts);
  }
  for (; best > 0; --best) cut(uncut);
  std::vector<std::vector<int>> tops(ranks);
  deal_out(uncut, ranks, std::ssize(uncut), [&](int rank, int top) { tops[rank].push_back(top); });
  return tops;
}

}  // namespace

Elimination plan_elimination(const Graph& graph, const std::vector<int>& order, int node_size, int ranks) {
  const Tree tree = elimination_tree(graph, order);
  const std::vector<Supernode> nodes = supernodes_of(tree, column_counts(graph, tree), node_size);
  const std::vector<std::vector<int>> subdomains = subdomains_of(nodes, node_size, ranks);

  Elimination plan;
  plan.places.resize(Index{node_size} * tree.size());
  std::vector<bool> is_placed(nodes.size());
  int next = 0;
  const auto place = [&](int k, FactorSize& sum) {
    for (int j = nodes[k].first; j < nodes[k].first + nodes[k].width; ++j, next += node_size)
      std::iota(&plan.places[node_size * tree.vertices[j]],
                &plan.places[node_size * tree.vertices[j]] + node_size, next);
    for (FactorSize* size : {&sum, &plan.whole})
      *size = {size->flops + nodes[k].size(node_size).flops,
               size->entries + nodes[k].size(node_size).entries};
    is_placed[k] = true;
  };
  // Ranks own their rows in order, so fewer travel if the subdomains follow that order too.
  const auto mean_vertex = [&](const std::vector<int>& tops) {
    double sum = 0, count = 0;
    for (const int top : tops) {
      for (int k = nodes[top].first_descendant; k <= top; ++k, ++count) sum += tree.vertices[nodes[k].first];
    }
    return sum / count;
  };
  std::vector<double> means(ranks);
  std::ranges::transform(subdomains, means.begin(), mean_vertex);
  for (const Index part : ascending_order(means)) {
    plan.first_places.push_back(next);
    FactorSize size;
    double tallest = 0;
    for (const int top : subdomains[part]) {
      for (int k = nodes[top].first_descendant; k <= top; ++k) {
        place(k, size);
        plan.fronts.push_back({node_size * nodes[k].width, static_cast<int>(nodes[k].children.size())});
        tallest = std::max(tallest, 1.0 * node_size * nodes[k].height);
      }
    }
    // The updates that wait for their parents take about as much as the tallest front.
    plan.largest_subdomain = std::max(plan.largest_subdomain, size.entries + 2 * tallest * tallest);
  }
  plan.first_places.push_back(next);
  for (int k = 0; k < std::ssize(nodes); ++k) {
    if (!is_placed[k]) place(k, plan.interface);
  }
  return plan;
}

}  // namespace grassmann
