#pragma once

#include "newton/journal.hpp"
#include "problems/invariant/shift_invert_space.hpp"

namespace grassmann {

/// The cold start of a search space: block Arnoldi from random vectors, until the `wanted` Ritz pairs have a
/// few digits. Its shift leaves the target if that lies on an eigenvalue. Empty if they do not get them.
template <class T>
std::optional<ShiftInvertSpace<T>> arnoldi_space(const GeneralPencil<T>& a, T target, Index wanted,
                                                 Index width, Journal& journal);

}  // namespace grassmann
