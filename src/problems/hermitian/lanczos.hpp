// Method: Lanczos's, in single precision, as a start for a dense matrix. A step reads one triangle of A in
// half the bytes: a quarter of what a product in double reads.
#pragma once

#include "problems/hermitian/inverses.hpp"

namespace grassmann {

/// The lowest Ritz vectors, which may lack copies of a repeated eigenvalue, and an inverse from those after
/// them. Nothing if that would take more than `most_steps`. `standard` is the pencil's standard form.
template <class T>
Spectral<T> lanczos(const Pencil<T>& pencil, const Matrix<Single<T>>& standard, const Window& window,
                    Index most_steps, Journal& journal);

}  // namespace grassmann
