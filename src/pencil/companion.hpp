// Method: λ² M + λ C + K is the linear pencil A − λB with A = [0 sI; −K −γC] and B = [s/γ I 0; 0 γM], whose
// eigenvectors are [x; λx/γ]. γ is the size of the wanted roots, so that both halves count alike, and s that
// of their terms in the quadratic. A solve eliminates one half, and factors K + σC + σ²M alone. Reference: F.
// Tisseur, K. Meerbergen, "The quadratic eigenvalue problem".
#pragma once

#include "grassmann/problems/eigenspace.hpp"
#include "grassmann/problems/quadratic.hpp"
#include "linalg/sparse/sparse_factor.hpp"

namespace grassmann {

/// The halves of a vector take turns, so that a rank has both of each unknown.
template <class T>
Matrix<T> interleaved(const Matrix<T>& even, const Matrix<T>& odd);
/// The even or the odd rows, in the contiguous layout.
template <class T>
Matrix<T> half_of(const Matrix<T>& x, int parity);

template <class T, class Function>
auto each_of(const QuadraticPencil<T>& pencil, Function f) {
  const auto stiffness = f(pencil.stiffness);
  const auto damping = pencil.damping ? std::optional(f(*pencil.damping)) : std::nullopt;
  return QuadraticPencil{stiffness, damping, f(pencil.mass)};
}

template <class T>
struct Companion {
  QuadraticPencil<T> matrices;  ///< Sparse.
  double gamma = 1, weight = 1;

  MatrixPair<T> assembled() const;
  /// Of K + σC + σ²M. They are L D Lᴴ if that is Hermitian.
  SparseFactor<T> factored_at(T sigma, SparseAnalysis<T>& analysis) const;
};

}  // namespace grassmann
