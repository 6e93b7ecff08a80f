// Method: a Krylov decomposition N V = V H + E with thick restarts, for one pole σ. With exact factors of
// K = A − σB, each solve K U = V gives B U = N V for the map N = B K⁻¹, so the decomposition holds all that
// is known of U. An eigenvalue μ of H, with the vector z, gives the harmonic Ritz pair (σ + 1/μ, U z), whose
// residual is −E z / μ. No product with A is needed, and infinite eigenvalues stay out of the way at μ = 0.
// For the pole at infinity N is B⁻¹ A, U is V, and the method is block Arnoldi.
// Reference: G. W. Stewart, "A Krylov–Schur algorithm for large eigenproblems".
#pragma once

#include "linalg/dense/krylov_decomposition.hpp"
#include "subspace/shift_set.hpp"

namespace grassmann {

template <class T>
class PoleSpace {
 public:
  /// The pole belongs at the region's target, or at infinity if B⁻¹ A is given. A restart keeps
  /// `region.width` Schur vectors. The space leaves out the invariant subspace `known`. The pencil must
  /// outlive it.
  PoleSpace(const Pencil<T>& pencil, const Region& region, std::uint64_t seed, LinearMap<T> reduced = {},
            const Matrix<T>& known = {});

  const Pencil<T>& pencil() const { return pencil_; }
  const ShiftSet<T>& shifts() const { return shifts_; }
  T pole() const { return shifts_.shift(pencil_); }
  const KrylovDecomposition<T>& krylov() const { return *krylov_; }
  Index size() const { return krylov_->size(); }

  /// Factors, or moves the pole if the Ritz values show that it lies on an eigenvalue, and then begins again.
  /// False if there are no factors.
  bool place_pole();
  /// Factors, and takes a block through one pass. Its columns run from the target outwards.
  bool recall(const Matrix<T>& block);
  /// Steps of Arnoldi's method on a block, until they have added so many columns or the space is full. False
  /// if none adds anything.
  bool expand(Index block, Index columns);
  bool has_restarted() const { return has_restarted_; }
  /// Of the first Schur vectors, beside the size of their eigenvalues of N, or of all of H.
  double relative_residual(Index count, bool by_norm = false);
  /// Adds a pass on what the space leaves of r, unless that is under `negligible`, and returns the W of the
  /// projected equation A W − B W S = r. It is solved modulo the first Schur vectors, one for each column.
  Matrix<T> correct(const Matrix<T>& s, Matrix<T> r, double negligible);

  /// The Schur form of H. It begins with the `width` most wanted eigenvalues, in that order.
  const Schur<T>& ritz();
  /// How many of those are finite. It splits no pair.
  Index finite_width();
  Complex ritz_value(Index j) {
    return reduced_ ? ritz().eigenvalues[j] : pole() + 1.0 / ritz().eigenvalues[j];
  }
  /// From a finite pole.
  double distance(Index j) { return 1 / std::abs(ritz().eigenvalues[j]); }
  /// U Z; and the same for some of the Schur vectors.
  Matrix<T> vectors(const Matrix<T>& z) const;
  Matrix<T> schur_vectors(Range places) { return vectors(columns_of(ritz().q, places)); }

  // For probes, which go on in the same space.

  /// In the decomposition, for a block of right-hand sides. There must be room for it.
  Matrix<T> coordinates_of(Matrix<T> block) { return krylov_->coordinates_of(std::move(block)); }
  /// Adds a pass on these directions of the decomposition. False, and no change, if that is not finite.
  bool extend(const Matrix<T>& directions);
  /// Steps as in `expand`, from the images of the columns from `newest` on. Coordinates stay valid.
  bool take_steps(Index block, Index columns, Index newest = 0);
  /// Makes the first `width` Schur vectors the columns of V, with no work on long vectors.
  void keep_schur_vectors();
  bool has_room_for(Index columns) const;
  /// If so many more directions would make the space too large, cuts it down to those, and frees the rest.
  void make_room_for(Index columns);
  /// An estimate, from above, of the norm of K U − V in the columns from `first` on.
  double solve_error(Index first) const;

 private:
  void begin_again();
  Index full_size() const;
  /// Z in terms of the solutions.
  Matrix<T> mixed(const Matrix<T>& z) const;
  /// The coordinates in V of the first `width` Schur vectors, which the Schur form is cut down to.
  Matrix<T> cut_schur_form();
  /// The Z for which U Z solves the projected equation, whose right-hand side has these coordinates.
  Matrix<T> solve_projected(const Matrix<T>& shifted_s, const Matrix<T>& r);

  const Pencil<T>& pencil_;
  Region region_;
  std::uint64_t seed_;
  LinearMap<T> reduced_;
  Matrix<T> known_range_;  ///< An orthonormal basis of B times the known subspace.
  ShiftSet<T> shifts_;
  int moves_ = 0;
  bool has_restarted_ = false;

  std::optional<KrylovDecomposition<T>> krylov_;
  /// The first solutions, times the mixture, are the first columns of U. The others follow as they are.
  std::optional<Basis<T>> solutions_;
  Matrix<T> mixture_;
  std::optional<Schur<T>> ritz_;
};

/// The map on the complement of an orthonormal X, which may be empty. X itself gets the given eigenvalue.
template <class T>
LinearMap<T> on_complement(LinearMap<T> map, const Matrix<T>& x, T eigenvalue = {}) {
  if (x.empty()) return map;
  return [map = std::move(map), x, eigenvalue](const Matrix<T>& v, Matrix<T>& image) {
    Matrix<T> normal = v, along;
    remove_components(x, x, normal, along);
    map(normal, image);
    Matrix<T> change = -1.0 * adjoint_times(x, image);
    add_multiple(eigenvalue, along, change);
    add_product(1, x, change, image);
  };
}

}  // namespace grassmann
