// Counter-based random numbers: any rank can compute any entry, so results do not depend on the grid.
#pragma once

#include <cstdint>

#include "grassmann/linalg/layout.hpp"

namespace grassmann {

/// Combines two words through the SplitMix64 finaliser. Also derives independent seeds from one.
constexpr std::uint64_t mix(std::uint64_t state, std::uint64_t word) {
  std::uint64_t z = state * 0xd1342543de82ef95 + (word + 1) * 0x9e3779b97f4a7c15;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
  z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
  return z ^ (z >> 31);
}

/// Uniform in (0, 1).
double random_uniform(std::uint64_t seed, Index i, Index j);

double random_normal(std::uint64_t seed, Index i, Index j);

}  // namespace grassmann
