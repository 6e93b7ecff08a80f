#pragma once

#include "pencil/pencil.hpp"

namespace grassmann {

/// Settles, without a factorisation, the common case in which A is diagonal and regular on the rows without
/// mass, as it is for clamped unknowns. False in any other case.
template <class T>
bool count_massless_rows(Pencil<T>& pencil);

/// For a scaled pencil with a singular B: sets `finite`, which is exact if it is under `most`, and
/// `always_negative`. Where that is not zero a dense pencil is made sparse, as only the sparse factorisation
/// both solves and counts with an indefinite matrix.
template <class T>
void examine_infinite_eigenvalues(Pencil<T>& pencil, Index most);

}  // namespace grassmann
