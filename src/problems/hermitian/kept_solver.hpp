#pragma once

#include "sequence/tracker.hpp"
#include "starts/shift_search.hpp"

namespace grassmann {

/// A shifted solver as a Hermitian sequence keeps it.
template <class T>
struct KeptSolver {
  SharedSolver<T> solver{};

  // For a sparse factor, what tells how far a later pencil has moved away from it:
  std::optional<double> sigma{};  ///< Its shift, in the user's units.
  RowValues diagonal{};           ///< Of |A| + |σ| B.
  double drift = 0;  ///< The sum over the pencils since of how far each has moved the Ritz values.
};

template <class T>
using HermitianTracker = Tracker<T, KeptSolver<T>>;

/// What a sequence has learnt about its sparse factors. It outlives each of them.
struct FactorLessons {
  std::optional<double> shift{};  ///< At an end, the shift to try first, in the user's units.
  bool needs_double = false;
  bool is_too_costly = false;
};

}  // namespace grassmann
