// Products of a block of long vectors with a few columns. BLAS's gemm would first copy the block into an
// order of its own, which takes longer than all the arithmetic. These kernels read it once, where it lies.
#pragma once

#include "linalg/products/panel.hpp"
#include "linalg/products/product.hpp"

namespace grassmann {

/// The vector registers that a kernel is compiled for.
enum class Registers { none, avx2, avx512 };

/// One binary serves every node of a cluster, so this is asked at run time.
Registers widest_registers();

/// True if the kernels beat BLAS for an A of that size, and a B with so many reals in a row.
bool suits_narrow_product(Registers registers, Index rows, Index columns, Index real_width);

/// The kernels take rows in multiples of this.
inline constexpr Index narrow_strip = 24;

/// C = alpha op(A) B + beta C, for an A of that size and a B of `width` columns. The registers must exist.
template <class T>
void narrow_product(Registers registers, Index rows, Index columns, Index width, double alpha,
                    Panel<const T> a, Op op, Panel<const T> b, double beta, Panel<T> c);

}  // namespace grassmann
