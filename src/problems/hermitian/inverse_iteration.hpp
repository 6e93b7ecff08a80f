// Method: subspace iteration with (A − σB)⁻¹ B, as the start for a stiff pencil. It needs no factor of B, and
// removes from the block what belongs to infinite eigenvalues. Columns that have converged are locked, and
// the shift then moves past them, so the wanted eigenvalues may span any number of orders of magnitude.
#pragma once

#include "problems/hermitian/inverses.hpp"

namespace grassmann {

/// Improves the Ritz pairs until Newton's method can take over, and returns the inverse for that. It is empty
/// if A − σB cannot be factored.
template <class T>
Inverse<T> inverse_iteration(const Pencil<T>& pencil, Index wanted, Ritz<T>& ritz, Journal& journal);

/// That inverse, for Ritz pairs that are good enough as they are.
template <class T>
Inverse<T> inverse_past_locked(const Pencil<T>& pencil, Index wanted, const Ritz<T>& ritz);

}  // namespace grassmann
