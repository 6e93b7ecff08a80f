#pragma once

#include "grassmann/problems/eigenspace.hpp"
#include "subspace/ritz.hpp"
#include "subspace/tuning.hpp"

namespace grassmann {

/// Which eigenvalues of the normal form are wanted: the `wanted` nearest to an interval, with guard vectors
/// after them. A target is an interval without length. An end of the spectrum is one whose lower edge is at
/// −∞, so that the distance from it is the eigenvalue itself; the normal form makes that end the lower one.
struct Window {
  Interval band{-infinity, 0};
  Index wanted = 0;
  Index width = 0;  ///< The wanted columns and the guards.

  bool is_end() const { return band.low == -infinity; }
  double centre() const { return band.low / 2 + band.high / 2; }
  /// How far outside the band a value lies; negative inside.
  double distance(double theta) const { return std::max(band.low - theta, theta - band.high); }
  /// The value at that distance, on the side of θ.
  double at_distance(double distance, double theta) const {
    return theta < centre() ? band.low - distance : band.high + distance;
  }
  /// All values up to that distance.
  Interval within(double distance) const { return {band.low - distance, band.high + distance}; }

  /// The wanted columns and the inner half of the guards, which converge as they do.
  Index inner_width() const { return (wanted + width) / 2; }
  /// The same window on a block of another width.
  Window over(Index columns) const { return {band, wanted, columns}; }

  /// At an end: the shift for column j, given the eigenvalues. The outer guards have no gap to speak of, so
  /// they share the shift of the last column that may have its own.
  double shift(const std::vector<double>& theta, Index j, Index own_shifts) const {
    return std::min(theta[std::min(j, own_shifts - 1)],
                    std::lerp(theta[wanted - 1], theta[width - 1], tuning::hermitian::highest_shift_share));
  }

  /// The pairs in the order of their distances, which are filled in.
  template <class T>
  Ritz<T> ranked(Ritz<T> ritz) const {
    if (is_end()) return ritz;
    for (Index j = 0; j < ritz.width(); ++j) {
      // A rough vector that mixes both sides may have its value anywhere between them. Its residual gives it
      // away, and counts as it does for a harmonic Ritz value: by √(offset² + radius²) − offset.
      const double offset = std::abs(ritz.theta[j] - centre()), radius = ritz.radius(j);
      ritz.distance[j] =
          distance(ritz.theta[j]) + radius * (radius / std::max(std::hypot(offset, radius) + offset, tiny));
    }
    return ritz.pairs_at(ascending_order(ritz.distance));
  }
};

/// Given the ascending distances of a block from a point, the first column of a thin shell that holds all the
/// rest: the edges of a wide gap, whose few eigenvalues come before it. The block's width if there is none.
/// The shell lies `ratio` times as far from the point as it is thick.
inline Index first_in_shell(const std::vector<double>& distances,
                            double ratio = tuning::hermitian::gap_ratio) {
  const Index width = std::ssize(distances);
  const auto is_thin = [&](Index j) { return distances[j] > ratio * (distances.back() - distances[j]); };
  for (Index j = 0; j < width && distances[j] < distances.back(); ++j) {
    // The outer part of any block is thin, but is not set off from what lies inside.
    if (is_thin(j))
      return j == 0 || distances[j] - distances[j - 1] > distances.back() - distances[j] ? j : width;
  }
  return width;
}

}  // namespace grassmann
