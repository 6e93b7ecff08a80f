#include "linalg/dense/cholesky.hpp"

#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/fortran.hpp"
#include "parallel/collective.hpp"

namespace grassmann {

template <class T>
bool cholesky(Matrix<T>& a) {
  int info = 0;
  fortran::call(fortran::ppotrf<T>, 'L', a.rows(), a, &info);
  if (info < 0) fortran::require_success(info, "p?potrf");
  if (on_any_rank(a.grid(), info > 0)) return false;
  // p?potrf lets a NaN pivot pass.
  return std::isfinite(length(diagonal(a)));
}

template <class T>
void invert_from_cholesky(Matrix<T>& factor) {
  int info = 0;
  fortran::call(fortran::ppotri<T>, 'L', factor.rows(), factor, &info);
  fortran::require_success(info, "p?potri");
  factor.for_each([](Index i, Index j, T& entry) { entry = i < j ? T{} : i == j ? entry : entry + entry; });
  symmetrize(factor);
}

template <class T>
void solve_lower(const Matrix<T>& factor, Op op, Matrix<T>& b) {
  fortran::call(fortran::ptrsm<T>, 'L', 'L', op, 'N', b.rows(), b.columns(), T{1}, factor, b);
}

template <class T>
void add_outer_product(double weight, const Matrix<T>& x, Matrix<T>& a) {
  if (x.layout() != a.layout()) return add_outer_product(weight, redistributed(x, a.layout()), a);
  fortran::call(fortran::pherk<T>, 'L', 'N', a.rows(), x.columns(), static_cast<Real<T>>(weight), x,
                Real<T>{1}, a);
}

#define INSTANTIATE(T)                                         \
  template bool cholesky(Matrix<T>&);                          \
  template void invert_from_cholesky(Matrix<T>&);              \
  template void solve_lower(const Matrix<T>&, Op, Matrix<T>&); \
  template void add_outer_product(double, const Matrix<T>&, Matrix<T>&);
GRASSMANN_FOR_SCALARS(INSTANTIATE)

}  // namespace grassmann
