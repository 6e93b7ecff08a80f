// Shows that no eigenvalue was missed. For a dense pencil, A − σB + c B X Xᴴ B has a Cholesky factor only if
// nothing outside X lies below σ. For a sparse one, the inertia of A − σB counts the eigenvalues below σ.
#pragma once

#include "newton/journal.hpp"
#include "problems/symmetric/preconditioner.hpp"

namespace grassmann {

/// Sets `verified`, `verification_risk`, `unique` and `subspace_error_bound` in the report, as far as they
/// can be known. False if the first `wanted` Ritz vectors are shown not to be the lowest. `decomposition` is
/// the preconditioner from one, or null; with it, random probes may stand in for the factorisation of a large
/// matrix.
template <class T>
bool certify(const Pencil<T>& pencil, const Ritz<T>& ritz, Index wanted, Preconditioner<T>* decomposition,
             Journal& journal);

}  // namespace grassmann
