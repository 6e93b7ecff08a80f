#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace grassmann {

/// A count as the 32-bit integer that MPI and Fortran take. Sizes that do not fit are refused earlier, on all
/// ranks together; this is the last guard, and may throw on one rank alone.
template <class Integer>
int narrow(Integer count) {
  if (!std::in_range<int>(count))
    throw std::overflow_error("the count " + std::to_string(count) +
                              " does not fit in 32 bits; use more ranks");
  return static_cast<int>(count);
}

}  // namespace grassmann
