// Method: conjugate gradients on K Y = G, for a Gaussian G, leave the residual p(K M⁻¹) G. While all
// curvatures are positive, so are the roots of p, and then |p(λ)| ≥ 1 for every λ ≤ 0. If K is not definite,
// M⁻¹ K has a unit eigenvector u with such a λ, and the residual never gets shorter than uᴴ G, which is
// Gaussian too. So a short residual shows that K is definite, at O(n²) an iteration.
#pragma once

#include "problems/symmetric/preconditioner.hpp"

namespace grassmann {

inline constexpr Index probe_columns = 16;

/// The chance that the probes pass a matrix that is not definite.
inline constexpr double probe_risk = 1e-18;

/// True if A − shift I is shown to be positive definite on the complement of the orthonormal X. False proves
/// nothing. The preconditioner must be positive definite, and aimed at `probe_columns` columns; how well it
/// suits A affects only the number of iterations.
template <class T>
bool probes_show_definite(const Matrix<Single<T>>& a, double shift, const Matrix<T>& x,
                          Preconditioner<T>& preconditioner, Index most_iterations, std::uint64_t seed);

}  // namespace grassmann
