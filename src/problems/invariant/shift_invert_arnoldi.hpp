// Method: Arnoldi on (A − σB)⁻¹ B, whose largest eigenvalues belong to those nearest to σ. For a complex σ it
// runs in complex arithmetic, also where the pencil is real.
#pragma once

#include "problems/invariant/arnoldi.hpp"

namespace grassmann {

/// Goes on until so many Schur vectors have that relative residual, and returns an orthonormal basis of them.
/// It leaves out what belongs to infinite eigenvalues, and adds the conjugates that a real basis needs. It
/// refers to the pencil and the journal.
template <class T>
using ArnoldiProcess = std::function<Matrix<T>(Index count, double tolerance, int most_restarts)>;

/// For up to `width` eigenvalues nearest to the target, apart from those of the invariant subspace `known`,
/// which may be empty. Empty if A is not sparse, or too dear to factor. Throws InputError if the pencil is
/// singular.
template <class T>
ArnoldiProcess<T> shift_invert_arnoldi(const GeneralPencil<T>& a, Complex target, Index width,
                                       const Matrix<T>& known, Journal& journal);

/// The map on the complement of an orthonormal X, which may be empty. X itself gets the given eigenvalue.
template <class T>
LinearMap<T> on_complement(LinearMap<T> map, const Matrix<T>& x, double eigenvalue = 0) {
  if (x.empty()) return map;
  return [map = std::move(map), x, eigenvalue](const Matrix<T>& v, Matrix<T>& image) {
    Matrix<T> normal = v, along;
    remove_components(x, x, normal, along);
    map(normal, image);
    add_product(1, x, eigenvalue * along - adjoint_times(x, image), image);
  };
}

}  // namespace grassmann
