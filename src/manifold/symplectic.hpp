// [X₁; X₂] is orthonormal and Lagrangian exactly when X₁ + i X₂ is unitary.
#pragma once

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

/// J X = [X₂; −X₁].
template <class T>
Matrix<T> times_j(const Matrix<T>& x);

Matrix<Complex> as_complex(const Matrix<double>& x);
Matrix<double> as_real(const Matrix<Complex>& u);

/// The orthonormal Lagrangian basis from a complex QR factorisation. Leading columns that are already so do
/// not change, and dependent ones are replaced.
Matrix<double> lagrangian_orthonormalized(const Matrix<double>& x);

}  // namespace grassmann
