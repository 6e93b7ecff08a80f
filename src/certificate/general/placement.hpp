// Whether an invariant subspace of a dense matrix is the one asked for.
#pragma once

#include "subspace/schur_point.hpp"

namespace grassmann {

/// By how much the first eigenvalue outside the `wanted` Schur vectors ranks behind the last one inside. It
/// is negative if the subspace is the wrong one, and an estimate from the guards if a cheap test has shown
/// that it is not.
template <class T>
double ranking_margin(const Pencil<T>& a, const SchurPoint<T>& at, Index wanted, const Region& region);

/// The same from all finite eigenvalues, of which each one inside claims the nearest.
template <class T>
double ranking_margin(const std::vector<Complex>& spectrum, const SchurPoint<T>& at, Index wanted,
                      const Region& region);

/// The distance of each eigenvalue from a diagonal entry of its own that a permutation lays bare. Such
/// entries are exact eigenvalues, however sensitive. Empty if there are too few of them.
template <class T>
std::vector<double> distances_from_bare(const Pencil<T>& a, const std::vector<Complex>& eigenvalues);

}  // namespace grassmann
