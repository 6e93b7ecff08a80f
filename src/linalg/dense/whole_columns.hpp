#pragma once

#include <functional>
#include <span>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

/// For recurrences down the columns of a tall matrix that owns its entries: each rank gets a share of the
/// columns whole, `work(j, column)` changes them, and they return.
template <class T>
void transform_whole_columns(Matrix<T>& x, const std::function<void(Index, std::span<T>)>& work);

}  // namespace grassmann
