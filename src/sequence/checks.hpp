// Checks of the arguments that every subspace problem takes.
#pragma once

#include "grassmann/linalg/operator.hpp"
#include "grassmann/newton/options.hpp"

namespace grassmann {

/// The dimension m of a request. `start_rows` and `start_columns` are 0 without a start.
Index checked_dimension(Index requested, Index n, Index start_rows, Index start_columns);

template <class T>
Index checked_dimension(Index requested, Index n, const Matrix<T>* start) {
  return checked_dimension(requested, n, start ? start->rows() : 0, start ? start->columns() : 0);
}

NewtonOptions overridden(NewtonOptions options, const SolveOverrides& overrides);

/// Throws InputError if a sequence changes its size or its grid.
void require_same_space(const Grid& grid, Index n, const Grid& previous_grid, Index previous_n);

/// Raises the tolerance to what the products of operators allow, and returns a note if it did. B may be null.
template <class T>
std::string allow_for_noise(const Operator<T>& a, const Operator<T>* b, NewtonOptions& options);

}  // namespace grassmann
