#pragma once

#include <cmath>

#include "linalg/scalar.hpp"

namespace grassmann {

/// factor x + y with one rounding, so that A − σB keeps the digits of what is left where its terms cancel.
template <class T>
T fused(double factor, T x, T y) {
  if constexpr (is_complex<T>)
    return {std::fma(factor, x.real(), y.real()), std::fma(factor, x.imag(), y.imag())};
  else
    return std::fma(factor, x, y);
}

}  // namespace grassmann
