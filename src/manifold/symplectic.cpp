#include "manifold/symplectic.hpp"

#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"

namespace grassmann {

template <class T>
Matrix<T> times_j(const Matrix<T>& x) {
  const Index n = x.rows() / 2;
  Matrix<T> result = zeros_like<T>(x);
  copy_block(x, {n, n}, {0, x.columns()}, result, 0, 0);
  copy_block(x, {0, n}, {0, x.columns()}, result, n, 0);
  result.for_each([n](Index i, Index, T& entry) { entry = i < n ? entry : -entry; });
  return result;
}

Matrix<Complex> as_complex(const Matrix<double>& x) {
  const Index n = x.rows() / 2;
  const Matrix<double> lower = block(x, {n, n}, {0, x.columns()});
  Matrix<Complex> u = zeros_like<Complex>(lower);
  // The upper half of X is stored just as the lower half now is.
  for (Index j = 0; j < u.local_columns(); ++j) {
    for (Index i = 0; i < u.local_rows(); ++i) u.local(i, j) = {x.local(i, j), lower.local(i, j)};
  }
  return u;
}

Matrix<double> as_real(const Matrix<Complex>& u) {
  Matrix<double> upper = zeros_like<double>(u);
  Matrix<double> lower = zeros_like<double>(u);
  for (Index j = 0; j < u.local_columns(); ++j) {
    for (Index i = 0; i < u.local_rows(); ++i) {
      upper.local(i, j) = u.local(i, j).real();
      lower.local(i, j) = u.local(i, j).imag();
    }
  }
  return stacked(upper, lower);
}

Matrix<double> lagrangian_orthonormalized(const Matrix<double>& x) {
  return as_real(orthonormalized(as_complex(x)));
}

#define INSTANTIATE(T) template Matrix<T> times_j(const Matrix<T>&);
GRASSMANN_FOR_REALS(INSTANTIATE)

}  // namespace grassmann
