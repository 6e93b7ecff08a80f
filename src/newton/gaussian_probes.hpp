// The random block behind every certificate that is not a factorisation. An iteration that cannot shorten the
// block's part along some unit vector ends with a residual at least as long as that part.
#pragma once

#include "grassmann/linalg/algebra.hpp"
#include "linalg/random.hpp"

namespace grassmann {

inline constexpr Index probe_columns = 16;

/// 16 standard normal numbers are shorter than this with a chance under (0.48²/2)⁸/8! = 7.7·10⁻¹³.
inline constexpr double improbably_short = 0.48;
inline constexpr double probe_risk = 1e-12;

template <class T>
Matrix<T> gaussian_probes(const Layout& layout, Index rows, std::uint64_t seed) {
  // A stream of its own, so that no start or generated matrix depends on the probes.
  constexpr std::uint64_t stream = 0x70726f6265;
  return random_matrix<T>(layout, rows, probe_columns, mix(seed, stream));
}

}  // namespace grassmann
