#include "sequence/checks.hpp"

#include <fmt/core.h>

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

void refuse_singular_pencil() {
  throw InputError(
      "the pencil is singular: A - z B is singular for every z, as when A and B have a common null vector, "
      "so every number is an eigenvalue");
}

void refuse_too_few_finite(Index wanted, Index finite) {
  throw InputError(fmt::format(
      "{} eigenvalues are wanted, but only {} are finite, as the mass matrix B is singular", wanted, finite));
}

NewtonOptions overridden(NewtonOptions options, const SolveOverrides& overrides) {
  options.tolerance = overrides.tolerance.value_or(options.tolerance);
  options.reduce = overrides.reduce.value_or(options.reduce);
  options.max_steps = overrides.max_steps.value_or(options.max_steps);
  options.verify = overrides.verify.value_or(options.verify);
  return options;
}

template <class T>
std::pair<Operator<T>, std::optional<Operator<T>>> stored_alike(Operator<T> a, const Operator<T>* given_b) {
  if (given_b == nullptr) return {a, std::nullopt};
  Operator<T> b = *given_b;
  if (b.size() != a.size())
    throw InputError(
        fmt::format("the mass matrix has size {}, but the matrix has size {}", b.size(), a.size()));
  if (b.grid() != a.grid()) throw InputError("the matrix and the mass matrix are on different grids");
  if ((a.backend().dense() == nullptr) != (b.backend().dense() == nullptr)) {
    Operator<T>& other = a.backend().dense() == nullptr ? a : b;
    other = dense_copy<T>(other.backend());
  }
  return {a, b};
}

#define INSTANTIATE(T) \
  template std::pair<Operator<T>, std::optional<Operator<T>>> stored_alike(Operator<T>, const Operator<T>*);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
