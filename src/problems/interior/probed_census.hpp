// Method: at an edge σ, let K = A − σB and M = X (Θ − σ)⁻¹ Xᴴ + Π N(σ) Πᴴ, where Π projects along the block
// and N is the preconditioner. K and M have the same inertia unless K M has a real eigenvalue λ ≤ 0, as
// nothing on the line from M⁻¹ to K is singular. Richardson's iteration multiplies a residual's part along
// that left eigenvector by 1 − λ, so short residuals of Gaussian probes rule it out. N grows with σ, and so
// adds no more to the inertia at the upper edge than at the lower. Hence the band has at most as many
// eigenvalues as Ritz values. An iteration costs O(n²).
#pragma once

#include "problems/interior/census.hpp"

namespace grassmann {

/// The count of the Ritz values in a band inside the block's reach, if probes show that it has no more
/// eigenvalues than that. `inverse` is an eigenbasis. `single_a` is empty for products in double.
template <class T>
std::optional<Census<T>> probed_census(const Pencil<T>& pencil, const Band& band, const Ritz<T>& ritz,
                                       const Band& reach, const InteriorInverse<T>& inverse,
                                       const Matrix<Single<T>>& single_a, Index most_iterations,
                                       std::uint64_t seed);

}  // namespace grassmann
