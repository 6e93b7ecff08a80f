// Method: a Ritz value is never under its eigenvalue. If K = A − σB is definite on the complement of X, the
// eigenvalues under σ are at least those of the Schur complement Θ − Rᴴ K⁻¹ R.
#pragma once

#include "newton/journal.hpp"
#include "problems/hermitian/ritz.hpp"

namespace grassmann {

/// Nothing outside the wanted columns lies under `level`.
struct Floor {
  double level = 0;

  /// Bounds on each rⱼᴴ K⁻¹ rⱼ. They may be left out if the metric is factored.
  std::vector<double> energies{};
};

/// Bounds on the residuals' lengths in the metric of B⁻¹, which is factored. The product that sharpens them
/// is spared where their squares over the gap are negligible anyway.
template <class T>
std::vector<double> dual_norms(const Pencil<T>& pencil, const Ritz<T>& ritz, Index wanted, double gap);

/// Sets the bounds in the report, in the user's units, and notes those that are large. Without a floor they
/// are only distances to the spectrum.
template <class T>
void bound_errors(const Pencil<T>& pencil, const Ritz<T>& ritz, Index wanted,
                  const std::optional<Floor>& floor, Journal& journal);

}  // namespace grassmann
