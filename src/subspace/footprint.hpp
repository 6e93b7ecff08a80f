// What a solve holds at its peak, if the pencil is sparse or matrix-free. The vectors are most of that.
#pragma once

#include "pencil/pencil.hpp"
#include "subspace/tuning.hpp"

namespace grassmann {

/// The columns of length n for a block of that width. The counts of blocks are measured: the point with its
/// images and residuals, the Krylov method's vectors, and the copies that products and solves work on.
inline double columns_at_peak(Index width, bool hermitian, bool tracking, bool is_lean) {
  const Index blocks = hermitian ? 20 + (tracking && !is_lean ? 3 : 0) : tracking ? 18 : 14;
  return static_cast<double>(blocks * width + (hermitian ? tuning::room_for(width, !is_lean) : 0));
}

/// Decides for each pencil of a sequence how much room the plan may take.
class Footprint {
 public:
  /// Collective. Makes the pencil lean if the block of the first width would not fit with all its room, and
  /// tells its analysis what is left for factors. Throws InputError if the second, lean one does not fit
  /// either.
  template <class T>
  void fit(Pencil<T>& pencil, Index width, Index lean_width, bool tracking);

  /// The bytes on the rank that holds most, with the factors that have been analysed since. Empty for a dense
  /// pencil.
  template <class T>
  std::optional<double> forecast(const Pencil<T>& pencil) const {
    if (!without_factors_) return std::nullopt;
    return *without_factors_ + pencil.analysis->bytes() +
           (pencil.complex_analysis ? pencil.complex_analysis->bytes() : 0);
  }

 private:
  std::optional<double> before_;  ///< What the process held before the first solve, with its matrices.
  std::optional<double> without_factors_;
};

}  // namespace grassmann
