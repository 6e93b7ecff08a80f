// Kernels that are written once, for vectors of any length, and compiled for each kind of register.
#pragma once

#include <cstring>

#include "grassmann/linalg/layout.hpp"

namespace grassmann {

/// `none` stands for the 16 bytes that every processor has.
enum class Registers { none, avx2, avx512 };

/// One binary serves every node of a cluster, so this is asked at run time.
inline Registers widest_registers() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f")) return Registers::avx512;
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return Registers::avx2;
#endif
  return Registers::none;
}

constexpr int bytes_in(Registers registers) {
  return 16 << static_cast<int>(registers);
}

/// A register of reals.
template <class Real, Registers registers>
struct Lanes {
  using Vector [[gnu::vector_size(bytes_in(registers))]] = Real;
  static constexpr int count = bytes_in(registers) / sizeof(Real);
  /// So many sums leave a quarter of the registers to their terms.
  static constexpr int most_sums = registers == Registers::avx512 ? 24 : 12;
};

/// The complex numbers in a vector of reals.
template <class Vector>
[[gnu::always_inline]] inline void multiply_by_i(Vector& x) {
  Vector swapped, signs;
#pragma GCC unroll 16
  for (unsigned l = 0; l < sizeof x / sizeof x[0]; ++l) {
    swapped[l] = x[l ^ 1];
    signs[l] = l % 2 == 0 ? -1 : 1;
  }
  x = signs * swapped;
}

namespace detail {

#ifdef __x86_64__
template <class Kernel>
[[gnu::target("avx2,fma")]] void run_in_avx2(const Kernel& kernel) {
  kernel.template run<Registers::avx2>();
}

template <class Kernel>
[[gnu::target("avx512f,fma")]] void run_in_avx512(const Kernel& kernel) {
  kernel.template run<Registers::avx512>();
}
#endif

}  // namespace detail

/// Calls `kernel.run<registers>()`. That, and all that it does with vectors, must be always_inline, so that
/// it is compiled into a function whose target has those registers.
template <class Kernel>
void run_in(Registers registers, const Kernel& kernel) {
#ifdef __x86_64__
  if (registers == Registers::avx512) return detail::run_in_avx512(kernel);
  if (registers == Registers::avx2) return detail::run_in_avx2(kernel);
#endif
  kernel.template run<Registers::none>();
}

}  // namespace grassmann
