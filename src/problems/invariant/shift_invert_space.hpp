// Method: the search space of harmonic Rayleigh–Ritz at a shift σ, where K = A − σB has exact factors. Each
// solve K U = V gives B U = N V for the map N = B K⁻¹, so a Krylov decomposition N V = V H + E holds all that
// is known of U. An eigenvalue μ of H, with the vector z, gives the Ritz pair (σ + 1/μ, U z), whose residual
// is −E z / μ. No product with A is needed, and infinite eigenvalues stay out of the way at μ = 0.
#pragma once

#include <optional>

#include "linalg/dense/krylov_decomposition.hpp"
#include "linalg/dense/schur.hpp"
#include "pencil/general_pencil.hpp"

namespace grassmann {

template <class T>
class ShiftInvertSpace {
 public:
  /// A restart keeps `width` Schur vectors. The pencil must outlive it.
  ShiftInvertSpace(const GeneralPencil<T>& a, GeneralFactor<T> factor, Index width);

  const GeneralPencil<T>& pencil() const { return a_; }
  const GeneralFactor<T>& factor() const { return factor_; }
  const KrylovDecomposition<T>& krylov() const { return krylov_; }

  /// In the decomposition, for a block of right-hand sides. There must be room for it.
  Matrix<T> coordinates_of(Matrix<T> block) { return krylov_.coordinates_of(std::move(block)); }
  /// The directions whose solves take the columns through one step of inverse iteration.
  Matrix<T> directions_for(const Matrix<T>& x);

  /// Adds K⁻¹ times these directions of the decomposition. False, and no change, if that is not finite.
  bool extend(const Matrix<T>& directions, const Matrix<T>& solutions);
  bool extend(const Matrix<T>& directions);

  /// The Schur form of H. It begins with the `width` eigenvalues nearest to σ, in that order.
  const Schur<T>& ritz();
  /// How many of those are finite. It splits no pair.
  Index finite_width();
  /// The Ritz value at a place in that form, and how far it lies from σ.
  Complex ritz_value(Index j) { return factor_.sigma + 1.0 / ritz().eigenvalues[j]; }
  double distance(Index j) { return 1 / std::abs(ritz().eigenvalues[j]); }

  /// U Z.
  Matrix<T> vectors(const Matrix<T>& z) const;

  /// Makes the first `width` Schur vectors of that form the columns of V, with no work on long vectors.
  void keep_schur_vectors();
  bool has_room_for(Index columns) const;
  /// If so many more directions would make the space too large, cuts it down to those, and frees the rest.
  void make_room_for(Index columns);

  /// An estimate, from above, of the norm of K U − V in the columns from `first` on.
  double solve_error(Index first) const;

 private:
  /// Z in terms of the solutions.
  Matrix<T> mixed(const Matrix<T>& z) const;
  /// The coordinates in V of the first `width` Schur vectors.
  Matrix<T> kept_schur_vectors();
  /// After those have become V. They must keep their order.
  void cut_schur_form();

  const GeneralPencil<T>& a_;
  GeneralFactor<T> factor_;
  Index width_;
  KrylovDecomposition<T> krylov_;
  /// The first solutions, times the mixture, are the first columns of U. The others follow as they are.
  Basis<T> solutions_;
  Matrix<T> mixture_;
  std::optional<Schur<T>> ritz_;
};

}  // namespace grassmann
