// What a solve holds at its peak, if the pencil is sparse or matrix-free. The vectors are most of that.
#pragma once

#include "pencil/pencil.hpp"

namespace grassmann {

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
  std::optional<double> forecast(const Pencil<T>& pencil) const;

 private:
  std::optional<double> before_;  ///< What the process held before the first solve, with its matrices.
  Index width_ = 0;               ///< Of the block that was fitted; 0 for a dense pencil.
  bool tracking_ = false;
};

}  // namespace grassmann
