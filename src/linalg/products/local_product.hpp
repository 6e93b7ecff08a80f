#pragma once

#include "linalg/products/panel.hpp"
#include "linalg/products/product.hpp"

namespace grassmann {

/// The m×n product C = alpha op(A) op(B) + beta C over k terms, on this rank alone.
template <class T>
void local_product(Index m, Index n, Index k, double alpha, Panel<const T> a, Op op_a, Panel<const T> b,
                   Op op_b, double beta, Panel<T> c);

}  // namespace grassmann
