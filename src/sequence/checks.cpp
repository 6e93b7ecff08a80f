#include "sequence/checks.hpp"

#include <fmt/format.h>

#include "grassmann/error.hpp"
#include "linalg/norm_estimate.hpp"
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

template <class T>
std::string allow_for_noise(const Operator<T>& a, const Operator<T>* b, NewtonOptions& options) {
  // A long sum in double precision may be off by the first, which the iteration allows for by itself. A
  // result with no more digits than the second leaves is of no use.
  const auto matters = [&](double noise) {
    return noise > 100 * epsilon<T> && margin_over_noise * noise > options.tolerance &&
           margin_over_noise * noise < 1e-3;
  };
  const auto noise_of = [&](const Operator<T>& each) {
    // The errors of a nearly singular solve lie along a few eigenvectors, where they do the others no harm.
    constexpr Index dominant = 16;
    return matters(product_noise(each.backend()))
               ? product_noise(each.backend(), std::min(dominant, each.size() / 2))
               : 0;
  };
  const double noise = std::max(noise_of(a), b != nullptr ? noise_of(*b) : 0);
  if (!matters(noise)) return "";
  options.tolerance = margin_over_noise * noise;
  return fmt::format("the operator's products are off by {:.0e} of their size, so the tolerance is {:.0e}",
                     noise, options.tolerance);
}

template std::string allow_for_noise(const Operator<double>&, const Operator<double>*, NewtonOptions&);
template std::string allow_for_noise(const Operator<Complex>&, const Operator<Complex>*, NewtonOptions&);

}  // namespace grassmann
