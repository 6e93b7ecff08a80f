// Method: in the basis of some Ritz vectors X and their B-complement, A − tB is [Θ − t, Rᴴ; R, C(t)]. An
// eigenvalue t makes the Schur complement Θ − t − Rᴴ C(t)⁻¹ R singular, so it differs from its Ritz value by
// no more than ‖Rᴴ C(t)⁻¹ R‖. A count that finds nothing but X in a band keeps C(t) away from singular for
// every t in it.
#pragma once

#include "newton/journal.hpp"
#include "subspace/ritz.hpp"

namespace grassmann {

/// What verification has shown: the band holds the eigenvalues of the first `held` Ritz vectors, and no
/// other.
struct Evidence {
  Interval band{-infinity, infinity};
  Index held = 0;
  /// For every t in the band, C(t) is at least this times the pencil's weights away from singular. Where it
  /// is 0, the region is an end, the pencil has dual norms, and C(t) is definite up to the edge of the band.
  double separation = 0;
  /// The further wanted eigenvalues tie with one that is not wanted. They lie between the edge of the band
  /// and this distance from the region, which is empty if each Ritz value's own residual tells how far.
  std::optional<double> tie_distance{};
};

/// The separation that a count with this much margin gives the first `held` columns. Empty unless their
/// residuals are small enough to prove that the band holds as many eigenvalues.
template <class T>
std::optional<double> provable_separation(const Pencil<T>& pencil, const Ritz<T>& ritz, Index held,
                                          Interval band, double margin);

/// Bounds on the residuals' lengths in the metric of B⁻¹, which is factored. The product that sharpens them
/// is spared where their squares over the gap are negligible anyway.
template <class T>
std::vector<double> dual_norms(const Pencil<T>& pencil, const Ritz<T>& ritz, Index count, double gap);

/// For the wanted columns, in the normal form.
struct ErrorBounds {
  std::vector<double> of_values;  ///< Rounding included. Without evidence they are distances to the spectrum.
  bool are_bounds = false;        ///< Otherwise they are the residuals' estimates.
  std::optional<double> of_subspace{};
  std::vector<Index> without_digits{};
  /// Rounding the entries could have made all those out of zeros, although no gap shows them to be such.
  bool may_be_zeros = false;
};

template <class T>
ErrorBounds bound_errors(const Pencil<T>& pencil, const Ritz<T>& ritz, const Region& region,
                         const std::optional<Evidence>& evidence, const NewtonOptions& options);

}  // namespace grassmann
