// Method: an order of elimination defines a tree, whose chains of columns with nearly the same rows are the
// fronts of a multifrontal factorisation. Its heaviest branches are cut until they can be dealt out evenly.
// Each rank's branches are its subdomain, and what lies above them is the interface.
// References: J. R. Gilbert, E. G. Ng, B. W. Peyton, "An efficient algorithm to compute row and column counts
// for sparse Cholesky factorization"; G. A. Geist, E. Ng, "Task scheduling for parallel sparse Cholesky
// factorization".
#pragma once

#include <vector>

#include "grassmann/linalg/layout.hpp"

namespace grassmann {

/// It has no loops, and each edge once in each direction.
struct Graph {
  std::vector<Index> starts{0};
  std::vector<int> neighbours{};

  int size() const { return static_cast<int>(starts.size()) - 1; }
};

/// Of a Cholesky factor, in real arithmetic.
struct FactorSize {
  double flops = 0, entries = 0;
};

/// Columns that are eliminated together. Fronts come after their children.
struct Front {
  int width;
  int children;  ///< The last so many fronts that have no parent yet.
};

struct Elimination {
  /// Of each unknown. The subdomains come in the order of their ranks, and the interface after them.
  std::vector<int> places;
  std::vector<Front> fronts;      ///< Of the subdomains, in the same order.
  std::vector<int> first_places;  ///< Of each subdomain, and of the interface.
  FactorSize whole, interface;
  double largest_subdomain = 0;  ///< Its entries, with its working storage.
};

/// `order` lists the vertices as they are eliminated. Each stands for so many consecutive unknowns.
Elimination plan_elimination(const Graph& graph, const std::vector<int>& order, int node_size, int ranks);

}  // namespace grassmann
