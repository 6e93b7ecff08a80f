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

/// The separation of the first `wanted` Schur vectors from the rest, by inverse iteration on 𝒮*𝒮. The
/// preconditioner is that of the whole block, and may be null.
double estimate_separation(const ScaledOperator& a, const Linearization& at, Index wanted,
                           SylvesterPreconditioner* preconditioner, const NewtonOptions& options);

}  // namespace grassmann
