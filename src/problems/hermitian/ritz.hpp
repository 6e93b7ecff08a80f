#pragma once

#include <vector>

#include "problems/hermitian/pencil.hpp"

namespace grassmann {

/// A block with its images.
template <class T>
struct Span {
  Matrix<T> v, av;
  Matrix<T> bv;  ///< Empty for the identity.

  /// For each column, how far rounding in single precision may have moved its image under A. Empty for none.
  std::vector<double> drift{};
};

/// The best approximate eigenpairs that a subspace holds, in ascending order. Sizes are measured by the norms
/// of the matrices, or entry by entry if the pencil has a scaling.
template <class T>
struct Ritz {
  Matrix<T> x;         ///< B-orthonormal
  Matrix<T> mass_x;    ///< B X, or empty for the identity
  Matrix<T> residual;  ///< A X − B X Θ
  std::vector<double> theta;
  std::vector<double> error;     ///< Each residual as a backward error: what the tolerance is on.
  std::vector<double> unit;      ///< About |x|ᴴ(|A| + |θ||B|)|x|, by which a backward error moves θ.
  std::vector<double> rounding;  ///< What rounding may have done to θ.
  std::vector<double> drift;     ///< As in Span. It counts in `error` and `rounding`.

  Index width() const { return x.columns(); }
  const Matrix<T>& bx() const { return mass_x.empty() ? x : mass_x; }

  /// The residual of column j in the unit of the eigenvalues.
  double radius(Index j) const { return error[j] * unit[j]; }

  /// How far θⱼ may be from its eigenvalue, if the spectrum outside begins at the edge of the block.
  double likely_error(Index j) const {
    return radius(j) * std::min(1.0, radius(j) / std::max(theta.back() - theta[j], tiny));
  }

  /// True if the residual of column j is small beside its distance to the edge of the block.
  bool is_resolved(Index j) const {
    return radius(j) <= tuning::hermitian::resolved_share * (theta.back() - radius(width() - 1) - theta[j]);
  }

  Index count_below(double sigma) const { return std::ranges::lower_bound(theta, sigma) - theta.begin(); }

  double worst_error(Index count) const;

  /// A X.
  Matrix<T> image() const;
};

/// The residual of column j, magnified where the tolerance on it would leave its eigenvalue inaccurate. `gap`
/// is the distance to the edge of the block.
template <class T>
double magnified_error(const Pencil<T>& pencil, const Ritz<T>& ritz, Index j, double gap, double tolerance) {
  // An eigenvalue errs by the residual, or by its square over the gap. In a graded pencil the gap says
  // nothing about what is negligible.
  const double size = std::max(std::abs(ritz.theta[j]), pencil.scaling ? 0 : gap);
  const double allowed = std::max(tuning::hermitian::roundings_in_a_tie * ritz.rounding[j], tolerance * size);
  const double needed = std::max(allowed, std::sqrt(allowed) * std::sqrt(gap)) / ritz.unit[j];
  return ritz.error[j] * std::max(1.0, tolerance / needed);
}

/// The first `count` Ritz pairs of a block, or none if B is not definite on it. `coefficients` gets the
/// combinations of the block that they are.
template <class T>
Ritz<T> rayleigh_ritz(const Pencil<T>& pencil, const Span<T>& span, Index count,
                      Matrix<T>* coefficients = nullptr);

/// All Ritz pairs of V, from fresh products in double precision.
template <class T>
Ritz<T> rayleigh_ritz(const Pencil<T>& pencil, Matrix<T> v);

/// The columns as they are, with their Rayleigh quotients: for vectors that are nearly eigenvectors already.
template <class T>
Ritz<T> as_ritz(const Pencil<T>& pencil, Matrix<T> x);

}  // namespace grassmann
