// The random block behind every certificate that is not a factorisation. An iteration that cannot shorten the
// block's part along some unit vector ends with a residual at least as long as that part.
#pragma once

#include <cmath>

#include "grassmann/linalg/algebra.hpp"
#include "linalg/random.hpp"
#include "linalg/scalar.hpp"

namespace grassmann {

/// The chance with which one test by probes may pass although its statement is false.
inline constexpr double probe_risk = 1e-12;

/// More probes need fewer iterations, and each iteration costs more.
template <class T>
struct GaussianProbes {
  Index normals = 16;  ///< The standard normal numbers in each row; a complex entry holds two.
  std::uint64_t seed = 0;

  Index columns() const { return normals / reals_in<T>; }

  /// k standard normal numbers are shorter than η with a chance under (η²/2)^(k/2) / (k/2)!.
  double improbably_short() const {
    const double half = static_cast<double>(normals) / 2;
    return std::sqrt(2 * std::pow(probe_risk * std::tgamma(half + 1), 1 / half));
  }

  Matrix<T> block(const Layout& layout, Index rows) const {
    // A stream of its own, so that no start or generated matrix depends on the probes.
    constexpr std::uint64_t stream = 0x70726f6265;
    return random_matrix<T>(layout, rows, columns(), mix(seed, stream));
  }
};

}  // namespace grassmann
