#include "linalg/random.hpp"

#include <cmath>
#include <numbers>

#include "grassmann/linalg/algebra.hpp"
#include "linalg/scalar.hpp"

namespace grassmann {
namespace {

/// Box and Muller's, from the two halves of a word. Single precision is several times as fast, and its steps
/// are far finer than the lengths on which a probe's risk depends.
std::complex<float> normal_pair(std::uint64_t bits) {
  const auto uniform = [](std::uint64_t word) {
    return (static_cast<float>(word & 0x7fffff) + 0.5F) * 0x1p-23F;
  };
  return std::polar(std::sqrt(-2 * std::log(uniform(bits >> 32))),
                    2 * std::numbers::pi_v<float> * uniform(bits));
}

}  // namespace

double random_uniform(std::uint64_t seed, Index i, Index j) {
  return (static_cast<double>(mix(mix(mix(seed, 0), j), i) >> 12) + 0.5) * 0x1p-52;
}

double random_normal(std::uint64_t seed, Index i, Index j) {
  const double radius = std::sqrt(-2 * std::log(random_uniform(seed, 2 * i, j)));
  return radius * std::cos(2 * std::numbers::pi * random_uniform(seed, 2 * i + 1, j));
}

template <class T>
Matrix<T> random_matrix(const Layout& layout, Index rows, Index columns, std::uint64_t seed) {
  Matrix<T> result = Matrix<T>::to_be_filled(layout, rows, columns);
  // A complex entry takes a pair for itself, and two real rows share one.
  std::pair<Index, Index> drawn_for(-1, -1);
  std::complex<float> pair;
  result.for_each([&, stream = mix(seed, 0)](Index i, Index j, T& entry) {
    const std::pair<Index, Index> place(is_complex<T> ? i : i / 2, j);
    if (std::exchange(drawn_for, place) != place) pair = normal_pair(mix(mix(stream, j), place.first));
    entry = is_complex<T> || i % 2 == 0 ? as_scalar<T>(pair) : T(pair.imag());
  });
  return result;
}

#define INSTANTIATE(T) template Matrix<T> random_matrix(const Layout&, Index, Index, std::uint64_t);
GRASSMANN_FOR_SCALARS(INSTANTIATE)

}  // namespace grassmann
