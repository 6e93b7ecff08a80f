// The window of an interior problem, and the order that it gives to Ritz pairs.
#pragma once

#include "problems/hermitian/ritz.hpp"

namespace grassmann {

/// An interval of the normal form; a target is one without length.
struct Band {
  double low = 0, high = 0;

  /// For each eigenvalue the edges lie further out, by this times its unit (see Ritz).
  double slack = 0;

  double centre() const { return low / 2 + high / 2; }
  bool is_below(double theta) const { return theta < centre(); }

  /// How far outside a value lies; negative inside.
  double distance(double theta) const { return std::max(low - theta, theta - high); }

  /// The value at that distance, on the side of θ.
  double at_distance(double distance, double theta) const {
    return is_below(theta) ? low - distance : high + distance;
  }

  Band widened(double by) const { return {low - by, high + by, slack}; }
};

/// Ritz pairs in the order of their distances.
template <class T>
struct RankedRitz : Ritz<T> {
  /// A rough vector that mixes both sides may have its value anywhere between them. Its residual gives it
  /// away, and counts here as it does for a harmonic Ritz value.
  std::vector<double> distance;

  RankedRitz() = default;
  RankedRitz(const Ritz<T>& ritz, const Band& band);

  /// From column j to the edge of the block.
  double gap(Index j) const { return distance.back() - distance[j]; }
};

/// Given the ascending distances of a block from a point, the first column of a thin shell that holds all the
/// rest: the edges of a wide gap, whose few eigenvalues come before it. The block's width if there is none.
Index first_in_shell(const std::vector<double>& distances);

/// Those Ritz pairs, in that order.
template <class T>
Ritz<T> pairs_at(const Ritz<T>& ritz, const std::vector<Index>& positions);

}  // namespace grassmann
