#pragma once

#include "pencil/pencil.hpp"

namespace grassmann {

/// For a scaled pencil with a singular B: sets `finite`, which is exact if it is under `most`, and
/// `always_negative`. Where that is not zero a dense pencil is made sparse, as only the sparse factorisation
/// both solves and counts with an indefinite matrix.
template <class T>
void examine_infinite_eigenvalues(Pencil<T>& pencil, Index most);

}  // namespace grassmann
