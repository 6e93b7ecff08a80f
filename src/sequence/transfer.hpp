#pragma once

#include <fmt/format.h>

#include "grassmann/error.hpp"
#include "grassmann/linalg/rectangular_operator.hpp"
#include "linalg/dense/real_span.hpp"

namespace grassmann {

/// A block of the last mesh on the next one. Throws InputError if P is for another mesh.
template <class T, class S>
Matrix<S> transferred(const RectangularOperator<T>& p, const Matrix<S>& x) {
  if (p.columns() != x.rows()) {
    throw InputError(
        fmt::format("the transfer is {} x {}, and must have a column for each of the {} unknowns before it",
                    p.rows(), p.columns(), x.rows()));
  }
  Matrix<S> moved = times_parts(p, x);
  if (!std::isfinite(largest_magnitude(moved))) throw InputError("the transfer holds NaN or Inf");
  return moved;
}

/// Throws InputError unless the matrix has the size that a transfer has led to. That is 0 if there was none.
inline void require_transferred_size(Index expected, Index n) {
  if (expected != 0 && expected != n)
    throw InputError(
        fmt::format("the transfer has {} rows, but the matrix after it has size {}", expected, n));
}

}  // namespace grassmann
