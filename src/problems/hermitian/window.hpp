#pragma once

#include <vector>

#include "grassmann/problems/eigenspace.hpp"
#include "problems/hermitian/tuning.hpp"

namespace grassmann {

/// The part of the spectrum that is wanted, and the guards beside it. The normal form multiplies A by `sign`,
/// so that the wanted eigenvalues are the lowest, and the guards follow them.
struct Window {
  double sign = 1;
  Index wanted = 0;
  Index width = 0;  ///< The wanted columns and the guards.

  /// For a window in the interior: the value, in the user's units, around which the scaling must suit.
  std::optional<double> target{};

  static double sign_of(Which which) { return which == Which::largest ? -1 : 1; }

  /// The wanted columns and the inner half of the guards, which converge as they do.
  Index inner_width() const { return (wanted + width) / 2; }

  /// The same window on a block of another width.
  Window over(Index columns) const { return {sign, wanted, columns}; }

  /// The shift for column j, given the eigenvalues. The outer guards have no gap to speak of, so they share
  /// the shift of the last column that may have its own.
  double shift(const std::vector<double>& theta, Index j, Index own_shifts) const {
    return std::min(theta[std::min(j, own_shifts - 1)],
                    std::lerp(theta[wanted - 1], theta[width - 1], tuning::hermitian::highest_shift_share));
  }
};

}  // namespace grassmann
