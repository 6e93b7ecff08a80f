// Method: by Sylvester's law, the number of negative eigenvalues of A − σB rises by one at each finite
// eigenvalue of the pencil. So the numbers at two edges count the eigenvalues between them. The matrix at
// each edge is moved outwards by a margin times the pencil's weights W. What rounding leaves of that margin
// makes the count an upper bound, and is what the error bounds are built on.
#pragma once

#include "pencil/shifted_solver.hpp"
#include "subspace/ritz.hpp"

namespace grassmann {

struct EigenvalueCount {
  Interval band;
  double margin = 0;  ///< With a negative one, the count is a lower bound.
  Index count = 0;
  double uncertainty = 0;  ///< How much of the margin rounding may have used up.
  /// At an end: the count is that of some columns, and A − σB is definite on their B-complement.
  bool on_complement = false;
};

/// By factorisations; empty if they cost too much. At an end, a solver that can will only test whether the
/// first `lifted` Ritz vectors are all there is, which is cheaper. The count is then one more than that if
/// they are not.
template <class T>
std::optional<EigenvalueCount> count_by_inertia(const Pencil<T>& pencil, Interval band, double margin,
                                                const Ritz<T>& ritz = {}, Index lifted = 0);

/// The least margin that a factorisation of this pencil is expected to leave something of.
template <class T>
double least_margin(const Pencil<T>& pencil) {
  return 2 * factor_rounding<T>(pencil.size());
}

}  // namespace grassmann
