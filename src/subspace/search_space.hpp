// Method: the subspace of a Davidson or Jacobi–Davidson method. It gathers earlier bases and every
// correction, and the Rayleigh–Ritz step then takes the best from all of them. The basis is orthonormal in
// the Euclidean inner product of the normal form, which unlike that of B sees the unknowns without mass.
// A V and B V are not stored: multiplying the few Ritz vectors afresh costs less than combining all columns.
#pragma once

#include "subspace/window.hpp"

namespace grassmann {

template <class T>
class SearchSpace {
 public:
  /// The pencil must outlive it.
  SearchSpace(const Pencil<T>& pencil, const Window& window, Index capacity);

  Index size() const { return size_; }
  /// Adds what the columns have outside the space, and returns how many directions that is. A full space is
  /// first cut down to its best Ritz vectors.
  Index extend(Matrix<T> w);
  /// The same for corrections M r, where r are residuals of Ritz pairs of this space. They are orthogonal to
  /// it in the inner product of M⁻¹ already, so they are only made independent of each other. After them the
  /// basis is no longer orthonormal, and only corrections may follow.
  Index extend_by_corrections(Matrix<T> w);
  /// B times the last columns of the basis.
  Matrix<T> last_mass_images(Index count) const;
  /// The `count` Ritz pairs nearest to the window, ranked. Fewer if the space has no more, and none if the
  /// projected pencil cannot be solved.
  Ritz<T> best(Index count);

 private:
  /// Orthonormalises W against so many columns of the basis and itself, and drops what has no digits left.
  Matrix<T> orthonormal_rest(Matrix<T> w, Index against);
  /// Restarts if W would not fit, and cuts W down if it still does not.
  void make_room_for(Matrix<T>& w);
  Index append(const Matrix<T>& w);
  /// Fills `values_` and `coefficients_`, unless they are up to date.
  void solve_projection();
  bool solve_projection_at(double sigma);
  void restart(Index kept);

  const Pencil<T>& pencil_;
  Window window_;
  Matrix<T> basis_;  ///< V, with room for the capacity.
  Matrix<T> a_, b_;  ///< Vᴴ A V and Vᴴ B V, likewise.
  Index size_ = 0;
  std::optional<double> sigma_;  ///< The shift by which the projected pencil is inverted.
  std::vector<double> values_;   ///< Nearest to the window first.
  Matrix<T> coefficients_;
};

}  // namespace grassmann
