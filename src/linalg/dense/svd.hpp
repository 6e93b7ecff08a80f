#pragma once

#include <vector>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

template <class T>
struct DenseSvd {
  std::vector<double> values;  ///< descending
  Matrix<T> u;
  Matrix<T> v_adjoint;
};

/// The thin singular value decomposition.
template <class T>
DenseSvd<T> dense_svd(const Matrix<T>& a);

/// Descending.
template <class T>
std::vector<double> singular_values(const Matrix<T>& a);

}  // namespace grassmann
