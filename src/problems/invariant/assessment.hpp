// What can be said about a converged invariant subspace: whether it is the one asked for, and how sensitive.
#pragma once

#include "newton/journal.hpp"
#include "problems/invariant/sylvester_preconditioner.hpp"

namespace grassmann {

/// Shows by one Cholesky factorisation that the numerical range of the dense A, compressed to the complement
/// of the block, lies beyond the first `wanted` eigenvalues. Only for rightmost and leftmost, and only
/// sufficient.
bool numerical_range_excludes(const ScaledOperator& a, const Linearization& at, Index wanted,
                              const Ranking& ranking);

struct SpectrumComparison {
  bool agrees;    ///< No eigenvalue outside ranks before one inside, beyond what rounding explains.
  double margin;  ///< By how much the first one outside ranks behind the last one inside.
};

/// Compares the eigenvalues found with those of Π A Π outside the subspace, all computed in double precision.
SpectrumComparison compare_with_spectrum(const ScaledOperator& a, const Linearization& found,
                                         const Ranking& ranking, double resolution);

/// True if the separation is under the tolerance, or too small for Stewart's condition sep² > 4 ‖R‖ ‖A₁₂‖ to
/// promise an isolated invariant subspace nearby. That is how a Jordan block across the edge shows.
bool spectra_meet(const ScaledOperator& a, const Linearization& found, double separation, double tolerance);

/// The separation of the first `wanted` Schur vectors from the rest, by inverse iteration on 𝒮*𝒮. The
/// preconditioner is that of the whole block, and may be null.
double estimate_separation(const ScaledOperator& a, const Linearization& at, Index wanted,
                           SylvesterPreconditioner* preconditioner, const NewtonOptions& options);

}  // namespace grassmann
