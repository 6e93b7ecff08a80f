// Method: a Schur form of a dense pencil that is not Hermitian gives the start, and preconditions its steps.
#pragma once

#include "pencil/schur_solver.hpp"
#include "subspace/region.hpp"

namespace grassmann {

template <class T>
struct SchurStart {
  Matrix<T> vectors;  ///< Orthonormal.
  SharedSolver<T> solver;
  std::optional<Spectrum> spectrum{};  ///< Of a pencil with a B.
};

/// The wanted Schur vectors and their guards, as far as a wide gap near the region's width. Only a matrix
/// without a B is decomposed in single precision, which cannot tell infinite eigenvalues from large ones.
template <class T>
SchurStart<T> schur_start(const Pencil<T>& pencil, const Region& region, Precision precision);

/// A preconditioner that is exact at the orthonormal X, which has these eigenvalues, wherever it lies.
template <class T>
SchurStart<T> schur_around(const Pencil<T>& pencil, const Matrix<T>& x,
                           const std::vector<Complex>& eigenvalues, Precision precision);

}  // namespace grassmann
