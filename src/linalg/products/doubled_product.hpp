// Method: each sum is kept as two doubles, with the rounding errors of its products and additions in the
// second (Ogita, Rump and Oishi, Accurate sum and dot product, 2005). An entry of the result is then right to
// its own last digits, however much cancels in it.
#pragma once

#include "grassmann/linalg/operator.hpp"

namespace grassmann {

/// The Hermitian matrix with these entries, as an operator that has such products and shows no entries. They
/// take several times as long.
template <class T>
Operator<T> with_doubled_products(const Operator<T>& a);

}  // namespace grassmann
