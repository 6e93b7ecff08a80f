#pragma once

#include <vector>

#include "pencil/pencil.hpp"
#include "subspace/region.hpp"

namespace grassmann {

/// A block with its images.
template <class T>
struct Span {
  Matrix<T> v, av;
  Matrix<T> bv;  ///< Empty for the identity.

  /// For each column, how far rounding in single precision may have moved its image under A. Empty for none.
  std::vector<double> drift{};
};

/// The best approximate eigenpairs that a subspace holds, the most wanted first. Sizes are measured by the
/// norms of the matrices, or entry by entry if the pencil has a scaling.
template <class T>
struct Ritz {
  Matrix<T> x;         ///< B-orthonormal
  Matrix<T> mass_x;    ///< B X, or empty for the identity
  Matrix<T> residual;  ///< A X − B X Θ
  std::vector<double> theta;
  std::vector<double> distance;  ///< From the region, ascending. At an end of the spectrum that is θ.
  std::vector<double> error;     ///< Each residual as a backward error: what the tolerance is on.
  /// About |x|ᴴ(|A| + |θ||B|)|x|: a backward error moves θ by that many times itself.
  std::vector<double> sensitivity;
  std::vector<double> rounding;  ///< What rounding may have done to θ.
  std::vector<double> drift;     ///< As in Span. It counts in `error` and `rounding`.

  /// How many times the rounding of a product may be magnified on its way into the residuals.
  double magnification = 1;

  Index width() const { return x.columns(); }
  const Matrix<T>& bx() const { return mass_x.empty() ? x : mass_x; }

  /// The residual of column j in the unit of the eigenvalues.
  double radius(Index j) const { return error[j] * sensitivity[j]; }

  /// From column j to the edge of the block.
  double gap(Index j) const { return distance.back() - distance[j]; }
  /// How far θⱼ may be from its eigenvalue, if the spectrum outside begins at the edge of the block.
  double likely_error(Index j) const { return radius(j) * std::min(1.0, radius(j) / std::max(gap(j), tiny)); }

  /// True if the residual of column j is small beside its distance to the edge of the block.
  bool is_resolved(Index j) const {
    return radius(j) <= tuning::resolved_share * (gap(j) - radius(width() - 1));
  }

  /// True if rounding to single precision is small beside the gap from the wanted columns to that edge.
  bool has_wide_gap(Index wanted) const {
    return gap(wanted - 1) > tuning::least_single_gap * sensitivity[wanted - 1];
  }

  /// True if so much cancels in θⱼ that products in double leave it few digits.
  bool is_blurred(Index j) const { return std::abs(theta[j]) < tuning::least_cancellation * sensitivity[j]; }

  Index count_below(double sigma) const { return std::ranges::lower_bound(theta, sigma) - theta.begin(); }

  double worst_error(Index count) const;

  /// A X.
  Matrix<T> image() const;
  /// Those pairs, in that order.
  Ritz pairs_at(const std::vector<Index>& positions) const;
  Ritz first(Index count) const;
};

/// The pairs of both, in turn. The second may have none.
template <class T>
Ritz<T> joined(Ritz<T> first, const Ritz<T>& second);

/// Ascending pairs in the order of their distances from the region, which are filled in.
template <class T>
Ritz<T> ranked(Ritz<T> ritz, const Region& region);

/// The wanted pairs, and the guards that lie within `reach` of them.
template <class T>
Index count_leading(const Ritz<T>& ritz, Index wanted, double reach) {
  return std::max(wanted, std::ranges::upper_bound(ritz.distance, ritz.distance[wanted - 1] + reach) -
                              ritz.distance.begin());
}

/// A preconditioner on the complement of the first `held` pairs. The further ones hold what the inverse finds
/// hardest, so they are solved for by their values: gap(g, j) is θ of pair g less the shift of column j.
template <class T, class Gap>
LinearMap<T> beside_guards(const Ritz<T>& ritz, Index held, LinearMap<T> inverse, Gap gap) {
  return [=, &ritz](const Matrix<T>& v, Matrix<T>& image) {
    Matrix<T> rest = v, along;
    remove_components(ritz.bx(), ritz.x, rest, along);
    inverse(rest, image);
    along.for_each([&](Index g, Index j, T& entry) { entry = g < held ? T{} : entry / gap(g, j); });
    add_product(1, ritz.x, along - adjoint_times(ritz.bx(), image), image);
  };
}

/// The first `count` Ritz pairs of a block, or none if B is not definite on it. The Cholesky factor of its
/// Gram matrix, by ScaLAPACK, makes them B-orthonormal: that is the QR factorisation of a chart.
template <class T>
Ritz<T> rayleigh_ritz(const Pencil<T>& pencil, const Span<T>& span, Index count);

/// All Ritz pairs of V, from fresh products in double precision.
template <class T>
Ritz<T> rayleigh_ritz(const Pencil<T>& pencil, Matrix<T> v);

/// The columns as they are, with their Rayleigh quotients: for vectors that are nearly eigenvectors already.
template <class T>
Ritz<T> as_ritz(const Pencil<T>& pencil, Matrix<T> x);

/// If a wanted pair is blurred, all that are get a Rayleigh–Ritz step from products in doubled precision. The
/// pencil has entries. True if any has changed, so that pairs in the interior have to be ranked again.
template <class T>
bool sharpen(const Pencil<T>& pencil, Index wanted, Ritz<T>& ritz);

}  // namespace grassmann
