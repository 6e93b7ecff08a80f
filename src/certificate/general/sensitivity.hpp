// How far a small residual pins down an invariant subspace and its eigenvalues.
#pragma once

#include "grassmann/newton/options.hpp"
#include "subspace/schur_point.hpp"

namespace grassmann {

struct Sensitivity {
  double residual = 0;  ///< The Frobenius norm, with rounding.

  /// Of the wanted Schur vectors from the rest, estimated from above by inverse iteration on 𝒮*𝒮.
  std::optional<double> separation{};

  /// ‖Π Aᴴ X‖, or a bound on it.
  double coupling = 1;

  /// Each eigenvalue's condition number times the residual.
  std::vector<double> errors{};

  /// True if the separation is under the tolerance, or too small for Stewart's condition sep² > 4 ‖R‖ ‖A₁₂‖
  /// to promise an isolated invariant subspace nearby, while the errors are not far under it. That is how a
  /// Jordan block across the edge shows.
  bool spectra_meet(double tolerance) const;
};

/// For the first `wanted` Schur vectors, where the first `known` are invariant. The shifts are those of the
/// whole block, and may be none.
template <class T>
Sensitivity estimate_sensitivity(const Pencil<T>& a, const SchurPoint<T>& at, Index wanted, Index known,
                                 const ShiftSet<T>& shifts, const NewtonOptions& options);

/// What is known of some invariant Schur vectors from elsewhere.
struct Conditioning {
  std::vector<double> numbers;  ///< The condition number of each eigenvalue.
  double separation;            ///< Of them all, from the rest of the spectrum.
};

/// The same without any solve, where that is known of all the Schur vectors.
template <class T>
Sensitivity sensitivity_from(const Pencil<T>& a, const SchurPoint<T>& at, Index wanted,
                             const Conditioning& conditioning);

/// W spans the left invariant subspace of the Schur vectors, with Wᴴ B X = I. For the left and right
/// eigenvectors v and u of S, the condition number is ‖u‖ ‖W v‖ / |vᴴ u|, or `at_least` where that is given
/// and larger. That overstates the errors in a cluster, which gets the radius of its pseudospectrum over the
/// residual instead.
template <class T>
std::vector<double> condition_numbers(const SchurPoint<T>& at, const Matrix<T>& w,
                                      const std::vector<double>& at_least = {});

/// The positions of the estimated eigenvalues that are inaccurate. The list may go on with those of guards.
std::vector<Index> eigenvalues_without_digits(const std::vector<Complex>& eigenvalues,
                                              const Sensitivity& sensitivity);

/// What 𝒮 or 𝒮* does to the length of W, once that is made normal to the given basis. It bounds the
/// separation from above, and is infinite for a W that is zero or not finite.
template <class T>
double stretch_of(const LinearMap<T>& sylvester, const Matrix<T>& domain_normal, Matrix<T> w);

}  // namespace grassmann
