#include "sequence/checks.hpp"

#include <fmt/format.h>

#include "grassmann/error.hpp"
#include "linalg/operator_entries.hpp"

namespace grassmann {

Index checked_dimension(Index requested, Index n, Index start_rows, Index start_columns) {
  if (start_columns > 0 && start_rows != n) {
    throw InputError(fmt::format("the start has {} rows, but the matrix has {}", start_rows, n));
  }
  const Index m = requested == 0 ? start_columns : requested;
  if (m < 1 || m > n) throw InputError(fmt::format("the dimension must be from 1 to n = {}, not {}", n, m));
  if (start_columns > 0 && start_columns < m) {
    throw InputError(fmt::format("the start has {} columns, fewer than the dimension {}", start_columns, m));
  }
  return m;
}

void require_same_space(const Grid& grid, Index n, const Grid& previous_grid, Index previous_n) {
  if (n != previous_n) {
    throw InputError(fmt::format("the matrix has size {}, but the one before it had size {}", n, previous_n));
  }
  if (grid != previous_grid) throw InputError("the matrices of a sequence must be on one grid");
}

NewtonOptions overridden(NewtonOptions options, const SolveOverrides& overrides) {
  options.tolerance = overrides.tolerance.value_or(options.tolerance);
  options.reduce = overrides.reduce.value_or(options.reduce);
  options.max_steps = overrides.max_steps.value_or(options.max_steps);
  options.verify = overrides.verify.value_or(options.verify);
  return options;
}

}  // namespace grassmann
