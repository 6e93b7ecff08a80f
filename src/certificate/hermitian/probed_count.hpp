// Counts by random probes, which need products and a preconditioner but no factorisation. A poor or stale
// preconditioner costs iterations, and cannot make a false statement pass.
//
// At an end, conjugate gradients show that A − σB is definite on the complement of some columns: see
// newton/definiteness_probe.hpp.
//
// In the interior, let K = A − σB at an edge and M = X (Θ − σ)⁻¹ Xᴴ + Π N Πᴴ, where Π projects along the
// block and N is the preconditioner. K and M have the same inertia unless K M has a real eigenvalue λ ≤ 0, as
// nothing on the line from M⁻¹ to K is singular. A step of Richardson's iteration with a length α > 0
// multiplies a residual's part along that left eigenvector by 1 − αλ, so short residuals of Gaussian probes
// rule it out. N does not fall as σ rises, and so adds no more to the inertia at the upper edge than at the
// lower. Hence the band has at most as many eigenvalues as Ritz values.
#pragma once

#include "certificate/hermitian/eigenvalue_count.hpp"
#include "newton/definiteness_probe.hpp"
#include "subspace/shift_set.hpp"

namespace grassmann {

template <class T>
struct ProbeSetting {
  const Pencil<T>& pencil;
  const Ritz<T>& ritz;
  const ShiftSet<T>& shifts;          ///< At an end they must be definite, and may be none.
  const Matrix<Single<T>>& single_a;  ///< Empty for products in double.
  Index most_iterations;
  GaussianProbes<T> probes;
  std::function<bool()> should_stop{};  ///< Collective. May be empty.
};

/// Whether A − σB − margin W is definite on the B-complement of the first `held` Ritz vectors. The others
/// only serve the preconditioner.
template <class T>
Definiteness probe_complement(const ProbeSetting<T>& setting, double sigma, double margin, Index held);

/// True if a band inside the block's reach is shown to have no more eigenvalues than the first `held`
/// Ritz values, which lie in it.
template <class T>
bool probe_band(const ProbeSetting<T>& setting, const Region& region, Interval band, double margin,
                Index held);

}  // namespace grassmann
