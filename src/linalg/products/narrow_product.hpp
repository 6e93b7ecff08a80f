// Products of a block of long vectors with a few columns. BLAS's gemm would first copy the block into an
// order of its own, which takes longer than all the arithmetic. These kernels read it once, where it lies.
#pragma once

#include "linalg/products/panel.hpp"
#include "linalg/products/product.hpp"
#include "linalg/products/registers.hpp"

namespace grassmann {

/// True if the kernels beat BLAS for an A of that size, and a B with so many reals in a row.
bool suits_narrow_product(Registers registers, Index rows, Index columns, Index real_width);

/// The kernels take rows in multiples of this.
inline constexpr Index narrow_strip = 24;

/// C = alpha op(A) B + beta C, for an A of that size and a B of `width` columns. The registers must exist.
template <class T>
void narrow_product(Registers registers, Index rows, Index columns, Index width, double alpha,
                    Panel<const T> a, Op op, Panel<const T> b, double beta, Panel<T> c);

}  // namespace grassmann
