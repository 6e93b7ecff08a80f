#include "linalg/dense/lu.hpp"

#include <cmath>

#include "linalg/entrywise.hpp"
#include "linalg/fortran.hpp"
#include "parallel/collective.hpp"

namespace grassmann {

template <class T>
Lu<T>::Lu(Matrix<T> a)
    : factors_(std::move(a)), pivots_(factors_.local_rows() + factors_.layout().block_size) {
  int info = 0;
  fortran::call(fortran::pgetrf<T>, factors_.rows(), factors_.rows(), factors_, pivots_, &info);
  if (info < 0) fortran::require_success(info, "p?getrf");
  singular_ = on_any_rank(factors_.grid(), info > 0) || !std::isfinite(length(diagonal(factors_)));
  // p?getrf returns at once from a single entry, without looking at it.
  if (factors_.rows() == 1) singular_ = singular_ || largest_magnitude(factors_) == 0;
}

template <class T>
double Lu<T>::mean_log_pivot() const {
  double sum = 0;
  for (const double pivot : diagonal(factors_)) sum += std::log(std::abs(pivot));
  return sum / static_cast<double>(factors_.rows());
}

template <class T>
Matrix<T> Lu<T>::solve(const Matrix<T>& b, Op op) const {
  Matrix<T> x = redistributed(b, factors_.layout());
  int info = 0;
  fortran::call(fortran::pgetrs<T>, op, x.rows(), x.columns(), factors_, pivots_, x, &info);
  fortran::require_success(info, "p?getrs");
  return x;
}

template <class T>
Matrix<T> Lu<T>::inverse() const {
  using namespace fortran;
  Matrix<T> result = factors_;
  std::vector<T> work;
  std::vector<int> integer_work;
  int info = 0;
  call(pgetri<T>, result.rows(), result, pivots_, query(work), query(integer_work), &info);
  allocate(work);
  allocate(integer_work);
  call(pgetri<T>, result.rows(), result, pivots_, workspace(work), workspace(integer_work), &info);
  require_success(info, "p?getri");
  return result;
}

#define INSTANTIATE(T) template class Lu<T>;
GRASSMANN_FOR_SCALARS(INSTANTIATE)

}  // namespace grassmann
