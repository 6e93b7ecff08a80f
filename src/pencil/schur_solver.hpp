// Approximate inverses of the Sylvester operator W ↦ A W − B W S of a dense pencil, for any S.
#pragma once

#include "pencil/pencil_schur.hpp"
#include "pencil/shifted_solver.hpp"

namespace grassmann {

/// Solves with the part of a Schur form after its first `skipped` vectors, in the form's precision. It is the
/// form of A, or of the C of `reduction` if that is given.
template <class T, class U>
SharedSolver<T> make_schur_solver(const Pencil<T>& pencil, Schur<U> form, Index skipped,
                                  const PencilSchur<T>* reduction = nullptr);

/// Π A Π + c X Xᴴ in precision U.
template <class U, class T>
Matrix<U> deflated(const Pencil<T>& pencil, const Matrix<T>& x, double c) {
  const Matrix<U> basis = converted<U>(x);
  Matrix<U> result = pencil.template dense_shifted<U>(0);
  multiply(-1, result * basis, Op::plain, basis, Op::adjoint, 1, result);
  multiply(1, basis, Op::plain, c * basis - adjoint_times(result, basis), Op::adjoint, 1, result);
  return result;
}

}  // namespace grassmann
