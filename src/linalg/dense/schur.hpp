// Real and complex Schur forms A = Q T Qᴴ: by LAPACK when replicated, by ScaLAPACK when block-cyclic.
#pragma once

#include <algorithm>
#include <vector>

#include "linalg/scalar.hpp"

namespace grassmann {

template <class T>
struct Schur {
  Matrix<T> q;
  Matrix<T> t;
  /// In the order of T's diagonal. A 2×2 block of a real form gives a conjugate pair, the positive imaginary
  /// part first.
  std::vector<Complex> eigenvalues;
};

template <class T>
Schur<T> schur(Matrix<T> a);

/// The eigenvalues alone.
template <class T>
std::vector<Complex> general_eigenvalues(Matrix<T> a);

/// The left and the right eigenvectors of a replicated Schur form T.
template <class T>
std::pair<Matrix<Complex>, Matrix<Complex>> schur_eigenvectors(const Matrix<T>& t);

/// True if this eigenvalue of a Schur form with entries of type T is followed by its conjugate, in one block.
template <class T>
bool begins_pair(Complex eigenvalue) {
  return !is_complex<T> && eigenvalue.imag() > 0;
}

/// `count`, or one more if that would split such a pair.
template <class T>
Index whole_pairs(const std::vector<Complex>& eigenvalues, Index count) {
  count = std::min(count, std::ssize(eigenvalues));
  return count > 0 && begins_pair<T>(eigenvalues[count - 1]) ? count + 1 : count;
}

/// Moves the selected eigenvalues to the front, and otherwise keeps the order. A pair is selected as a whole.
/// False if some were too close to be swapped; the form is then valid, but not in the order asked for.
template <class T>
bool move_to_front(Schur<T>& form, const std::vector<bool>& selected);

/// The same for the selected eigenvalues and their conjugates. Returns how many they are.
template <class T>
Index bring_forward(Schur<T>& form, std::vector<bool> selected) {
  selected.resize(form.eigenvalues.size());
  for (std::size_t j = 0; j < selected.size(); ++j) {
    if (begins_pair<T>(form.eigenvalues[j])) selected[j] = selected[j + 1] = selected[j] || selected[j + 1];
  }
  move_to_front(form, selected);
  return whole_pairs<T>(form.eigenvalues, std::count(selected.begin(), selected.end(), true));
}

}  // namespace grassmann
