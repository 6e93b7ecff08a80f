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
  mirror_lower(factor);
}

template <class T>
void solve_lower(const Matrix<T>& factor, Op op, Matrix<T>& b) {
  fortran::call(fortran::ptrsm<T>, 'L', 'L', op, 'N', b.rows(), b.columns(), T{1}, factor, b);
}

template <class T>
void invert_lower(Matrix<T>& factor) {
  int info = 0;
  fortran::call(fortran::ptrtri<T>, 'L', 'N', factor.rows(), factor, &info);
  fortran::require_success(info, "p?trtri");
  factor.for_each([](Index i, Index j, T& entry) { entry = i < j ? T{} : entry; });
}

template <class T>
void multiply_lower(const Matrix<T>& lower, Op op, Matrix<T>& b) {
  if (b.layout() != lower.layout()) return void(b = op == Op::plain ? lower * b : adjoint_times(lower, b));
  fortran::call(fortran::ptrmm<T>, 'L', 'L', op, 'N', b.rows(), b.columns(), T{1}, lower, b);
}

template <class T>
void lower_congruence(const Matrix<T>& lower, Matrix<T>& a) {
  multiply_lower(lower, Op::plain, a);
  fortran::call(fortran::ptrmm<T>, 'R', 'L', 'C', 'N', a.rows(), a.rows(), T{1}, lower, a);
}

template <class T>
void reduce_to_standard(const Matrix<T>& factor, Matrix<T>& a) {
  solve_lower(factor, Op::plain, a);
  fortran::call(fortran::ptrsm<T>, 'R', 'L', 'C', 'N', a.rows(), a.rows(), T{1}, factor, a);
}

template <class T>
void add_outer_products(std::vector<double> weights, Matrix<T> x, Matrix<T>& a) {
  if (x.empty()) return;
  for (double& weight : weights) weight = std::sqrt(weight);
  scale_columns(x, weights);
  if (x.layout() != a.layout()) x = redistributed(x, a.layout());
  fortran::call(fortran::pherk<T>, 'L', 'N', a.rows(), x.columns(), Real<T>{1}, x, Real<T>{1}, a);
}

#define INSTANTIATE(T)                                            \
  template bool cholesky(Matrix<T>&);                             \
  template void invert_from_cholesky(Matrix<T>&);                 \
  template void solve_lower(const Matrix<T>&, Op, Matrix<T>&);    \
  template void invert_lower(Matrix<T>&);                         \
  template void multiply_lower(const Matrix<T>&, Op, Matrix<T>&); \
  template void lower_congruence(const Matrix<T>&, Matrix<T>&);   \
  template void reduce_to_standard(const Matrix<T>&, Matrix<T>&); \
  template void add_outer_products(std::vector<double>, Matrix<T>, Matrix<T>&);
GRASSMANN_FOR_SCALARS(INSTANTIATE)

}  // namespace grassmann
