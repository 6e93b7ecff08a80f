#include "linalg/random.hpp"

#include <cmath>
#include <numbers>

#include "grassmann/linalg/algebra.hpp"
#include "linalg/scalar.hpp"

namespace grassmann {

double random_uniform(std::uint64_t seed, Index i, Index j) {
  return (static_cast<double>(mix(mix(mix(seed, 0), j), i) >> 12) + 0.5) * 0x1p-52;
}

double random_normal(std::uint64_t seed, Index i, Index j) {
  const double radius = std::sqrt(-2 * std::log(random_uniform(seed, 2 * i, j)));
  return radius * std::cos(2 * std::numbers::pi * random_uniform(seed, 2 * i + 1, j));
}

template <class T>
Matrix<T> random_matrix(const Layout& layout, Index rows, Index columns, std::uint64_t seed) {
  Matrix<T> result(layout, rows, columns);
  result.for_each([seed](Index i, Index j, T& entry) {
    entry = static_cast<Real<T>>(random_normal(seed, i, j));
    if constexpr (is_complex<T>) entry.imag(static_cast<Real<T>>(random_normal(mix(seed, 1), i, j)));
  });
  return result;
}

#define INSTANTIATE(T) template Matrix<T> random_matrix(const Layout&, Index, Index, std::uint64_t);
GRASSMANN_FOR_SCALARS(INSTANTIATE)

}  // namespace grassmann
