// Method: Lanczos's, in single precision, as a start for a dense matrix. A step reads one triangle of A in
// half the bytes: a quarter of what a product in double reads.
#pragma once

#include "newton/journal.hpp"
#include "problems/symmetric/pencil.hpp"

namespace grassmann {

/// An orthonormal basis of the `width` lowest Ritz vectors, or nothing if the spectrum is so crowded there
/// that a factorisation is cheaper. It may lack copies of a repeated eigenvalue. The pencil has a single
/// form.
template <class T>
Matrix<T> lanczos(const Pencil<T>& pencil, Index wanted, Index width, Journal& journal);

}  // namespace grassmann
