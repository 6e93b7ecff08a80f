#pragma once

#include <complex>
#include <limits>
#include <type_traits>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

template <class T>
inline constexpr bool is_complex = !std::is_floating_point_v<T>;

template <class T>
using Real = decltype(std::abs(T{}));

template <class T>
using Single = std::conditional_t<is_complex<T>, std::complex<float>, float>;

template <class T>
inline constexpr bool is_single = std::is_same_v<T, Single<T>>;

enum class Precision { single, full };

/// How many reals make one T.
template <class T>
inline constexpr int reals_in = is_complex<T> ? 2 : 1;

template <class T>
inline constexpr double epsilon = std::numeric_limits<Real<T>>::epsilon();

inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// What rounding does to the eigenvalues that a factorisation of size n sees, relative to the norm. It is a
/// few times the usual size, and not the worst case.
template <class T>
double factor_rounding(Index n) {
  return 8 * epsilon<T> * std::sqrt(static_cast<double>(n));
}

/// A floor for divisors, a little above underflow.
inline constexpr double tiny = 1e-300;

/// A matrix with a smaller norm has entries that matter to it among the subnormal numbers.
inline constexpr double least_norm = 1e-290;

template <class T>
T conjugate(T value) {
  if constexpr (is_complex<T>)
    return std::conj(value);
  else
    return value;
}

/// The number as a T: its real part, if that type is real.
template <class T>
T as_scalar(Complex z) {
  if constexpr (is_complex<T>)
    return static_cast<T>(z);
  else
    return static_cast<T>(z.real());
}

/// |value|. For a complex number that is far from overflow and underflow, it spares the slow std::hypot.
template <class T>
double magnitude(T value) {
  const double square = std::norm(value);
  return is_complex<T> && square > tiny && square < 1 / tiny ? std::sqrt(square) : std::abs(value);
}

/// An entry of the real block [re −im; im re], which multiplies interleaved parts as the number does.
template <class T>
double embedded_part(T value, Index row, Index column) {
  return row == column ? std::real(value) : row > column ? std::imag(value) : -std::imag(value);
}

/// Re(conj(a) b), in double precision.
template <class T>
double real_product(T a, T b) {
  if constexpr (is_complex<T>)
    return double{a.real()} * b.real() + double{a.imag()} * b.imag();
  else
    return double{a} * b;
}

}  // namespace grassmann

#define GRASSMANN_FOR_DOUBLES(instantiate) instantiate(double) instantiate(Complex)
#define GRASSMANN_FOR_REALS(instantiate) instantiate(float) instantiate(double)
#define GRASSMANN_FOR_SCALARS(instantiate) \
  GRASSMANN_FOR_DOUBLES(instantiate) instantiate(float) instantiate(std::complex<float>)
