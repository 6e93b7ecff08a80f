#pragma once

#include <numeric>
#include <vector>

#include "linalg/scalar.hpp"

namespace grassmann {

/// A computed eigenvalue, and how far the exact one may be from it.
struct Disc {
  Complex centre;
  double radius = 0;
};

/// The positions of eigenvalues that cannot be told apart, as their discs touch, directly or through others.
inline std::vector<std::vector<Index>> clusters_of(const std::vector<Disc>& discs) {
  std::vector<std::vector<Index>> clusters;
  std::vector<bool> taken(discs.size());
  for (Index first = 0; first < std::ssize(discs); ++first) {
    if (taken[first]) continue;
    std::vector<Index>& members = clusters.emplace_back(1, first);
    for (std::size_t k = 0; k < members.size(); ++k) {
      const Disc& member = discs[members[k]];
      for (Index j = first + 1; j < std::ssize(discs); ++j) {
        if (taken[j] || !(std::abs(discs[j].centre - member.centre) <= discs[j].radius + member.radius))
          continue;
        taken[j] = true;
        members.push_back(j);
      }
    }
    std::ranges::sort(members);
  }
  return clusters;
}

}  // namespace grassmann
