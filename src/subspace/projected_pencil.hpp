// Method: the Galerkin projection of a Hermitian pencil onto a growing basis V. V is orthonormal in the
// Euclidean inner product of the normal form, which unlike that of B sees the unknowns without mass. A V and
// B V are not stored: multiplying the few vectors that are needed costs less than combining all columns.
#pragma once

#include "linalg/basis.hpp"
#include "linalg/dense/lu.hpp"
#include "subspace/ritz.hpp"

namespace grassmann {

template <class T>
class ProjectedPencil {
 public:
  /// The pencil must outlive it.
  ProjectedPencil(const Pencil<T>& pencil, const Region& region, Index capacity);

  Index size() const { return basis_.size(); }
  Index capacity() const { return basis_.capacity(); }
  /// Adds what the columns have outside V, and returns how many directions that is. A full V is first cut
  /// down to its best Ritz vectors and those of the pass before.
  Index add(Matrix<T> w);
  /// The same for corrections M r, where r is orthogonal to V. They are orthogonal to it in the inner product
  /// of M⁻¹ already, so they are only made independent of each other. Only further corrections may follow.
  Index add_corrections(Matrix<T> w);
  /// Adds the directions of W and then block Lanczos steps from them, so many columns in all. A step is by
  /// `inverse` times B, or without those by A. The residuals of such a space have no more directions than a
  /// block, and a restart keeps it so.
  Index add_lanczos_steps(Matrix<T> w, Index columns, const LinearMap<T>& inverse);
  Matrix<T> last_columns(Index count) const { return columns_of(basis_.matrix(), {size() - count, count}); }

  /// The finite Ritz values, nearest to the region first. None if the projected pencil cannot be solved.
  const std::vector<double>& values();
  /// The B-orthonormal vectors at these places among them, as far as there are any.
  Matrix<T> vectors(Range places);
  /// From now on the Ritz vectors that continue those with these values stay first, whatever becomes of them.
  void follow(const std::vector<double>& theta);

  /// The W with Vᴴ (A − θⱼ B) wⱼ = Vᴴ rⱼ, beside the followed vectors. Ritz values within `blurs[j]` of θⱼ
  /// are damped, as the equation is singular for a copy of that eigenvalue.
  Matrix<T> solve(const Matrix<T>& r, const std::vector<double>& theta, const std::vector<double>& blurs);

 private:
  /// Restarts if so many columns would not fit, and returns how many do then.
  Index make_room_for(Index columns);
  /// Projects the columns of V from `first` on, and returns their number.
  Index project_from(Index first);
  /// Takes Vᴴ A W and Vᴴ B W for the next columns W, with a row for each column of V up to their end.
  void extend_projections(const Matrix<T>& a, const Matrix<T>& b);
  bool decompose_at(double sigma);
  /// Of the Ritz vectors at these places.
  Matrix<T> coordinates(Range places) const;

  const Pencil<T>& pencil_;
  Region region_;
  Basis<T> basis_;
  Matrix<T> a_, b_;  ///< Vᴴ A V and Vᴴ B V.
  Matrix<T> followed_,
      earlier_;  ///< Coordinates of the followed vectors, and of the best before the last pass.

  bool is_decomposed_ = false;
  std::optional<double> sigma_;
  std::optional<Lu<T>> shifted_;     ///< Of K = a − σb.
  std::vector<double> reciprocals_;  ///< μ = 1/(θ − σ), in the order of the values. Those near 0 come last.
  Matrix<T> solved_;                 ///< Y, with K⁻¹ = Y diag(μ)⁻¹ Yᴴ.
  std::vector<double> values_;
};

}  // namespace grassmann
