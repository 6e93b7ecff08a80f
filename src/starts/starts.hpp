// The starts for dense Hermitian pencils. Their files open with their methods.
#pragma once

#include "newton/journal.hpp"
#include "pencil/standard_form.hpp"
#include "subspace/region.hpp"

namespace grassmann {

/// A start that brings its own shifted solver.
template <class T>
struct StartWithSolver {
  Matrix<T> vectors;  ///< Nearly B-orthonormal, and nearly eigenvectors. Empty if the method gave up.
  SharedSolver<T> solver{};
  std::optional<double> next_eigenvalue{};  ///< At an end: a lower bound on the first one that is not wanted.
};

/// The block's eigenvectors, by a decomposition of the standard form in the precision given. `with_solver`
/// computes all the others too, for an eigenbasis solver.
template <class T>
StartWithSolver<T> decompose(const Pencil<T>& pencil, const Region& region, Precision precision,
                             bool with_solver);

/// The same at an end, from a tridiagonal form in single precision.
template <class T>
StartWithSolver<T> tridiagonalize(const Pencil<T>& pencil, const Region& region);

/// The lowest Ritz vectors, which may lack copies of a repeated eigenvalue, and a solver from those after
/// them. Nothing if that would take more than `most_steps`. It goes on to `least_steps` for the sake of the
/// solver. `standard` is the pencil's standard form.
template <class T>
StartWithSolver<T> lanczos(const Pencil<T>& pencil, const Matrix<Single<T>>& standard, const Region& region,
                           Index least_steps, Index most_steps, Journal& journal);

/// The shifts that the region's columns have among these ascending eigenvalues.
inline DecomposedBlock decomposed_block(const std::vector<double>& values, const Region& region) {
  DecomposedBlock block;
  for (Index j = 0; j < region.width && region.is_end(); ++j)
    block.shifts.push_back(region.shift(values, j, region.inner_width()));
  return block;
}

}  // namespace grassmann
