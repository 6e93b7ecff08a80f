#pragma once

#include <vector>

#include "problems/symmetric/pencil.hpp"

namespace grassmann {

/// The best approximate eigenpairs that a subspace holds, in ascending order.
template <class T>
struct Ritz {
  Matrix<T> x;         ///< B-orthonormal
  Matrix<T> mass_x;    ///< B X, or empty without a B
  Matrix<T> residual;  ///< A X − B X Θ
  std::vector<double> theta;
  std::vector<double> error;  ///< Each residual as a backward error: what the tolerance is on.
  std::vector<double>
      radius;                ///< Each residual in the unit of the eigenvalues. Equal to `error` without a B.
  std::vector<double> unit;  ///< radius / error

  Index width() const { return x.columns(); }
  const Matrix<T>& bx() const { return mass_x.empty() ? x : mass_x; }

  double worst_error(Index count) const;

  /// True if the residual of column j is small beside its distance to the edge of the block.
  bool is_resolved(Index j) const { return radius[j] <= 0.2 * (theta.back() - radius.back() - theta[j]); }
};

/// The first `count` Ritz pairs of V, given A V and B V. Without a B, V is orthonormal and `bv` is empty.
template <class T>
Ritz<T> rayleigh_ritz(const Matrix<T>& v, const Matrix<T>& av, const Matrix<T>& bv, Index count,
                      Matrix<T>* coefficients = nullptr);

/// All Ritz pairs of V, from fresh products in double precision.
template <class T>
Ritz<T> rayleigh_ritz(const Pencil<T>& pencil, const Matrix<T>& v);

}  // namespace grassmann
