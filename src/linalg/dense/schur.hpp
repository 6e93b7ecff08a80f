// Real Schur forms A = Q T Qᵀ: by LAPACK when replicated, by ScaLAPACK when block-cyclic.
#pragma once

#include <vector>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

template <class T>
struct Schur {
  Matrix<T> q;
  Matrix<T> t;
  /// In the order of T's diagonal. A 2×2 block gives a conjugate pair, the positive imaginary part first.
  std::vector<Complex> eigenvalues;
};

template <class T>
Schur<T> schur(Matrix<T> a);

/// The eigenvalues alone.
std::vector<Complex> general_eigenvalues(Matrix<double> a);

/// The left and right eigenvectors of a replicated Schur form T. A conjugate pair's two columns are the real
/// and the imaginary part of the first's.
std::pair<Matrix<double>, Matrix<double>> schur_eigenvectors(const Matrix<double>& t);

/// Moves the selected eigenvalues to the front, and otherwise keeps the order. A pair is selected as a whole.
/// False if some were too close to be swapped; the form is then valid, but not in the order asked for.
template <class T>
bool move_to_front(Schur<T>& form, const std::vector<bool>& selected);

}  // namespace grassmann
