#include "pencil/metric.hpp"

#include "linalg/dense/cholesky.hpp"
#include "linalg/operator_entries.hpp"
#include "manifold/retraction.hpp"
#include "pencil/refusals.hpp"

namespace grassmann {

template <class T>
Matrix<T> Metric<T>::times(const Matrix<T>& x, Op op) const {
  return b_ ? b_->backend().times(1 / facts_->norm, op, x) : Matrix<T>();
}

template <class T>
std::vector<double> Metric<T>::lengths(const Matrix<T>& x) const {
  return b_ ? column_norms(x) : std::vector<double>(x.columns(), 1);
}

template <class T>
template <class U>
void Metric<T>::subtract(const Matrix<U>& v, const std::vector<double>& shifts, Matrix<U>& image,
                         Matrix<U>& scratch) const {
  if (!b_) return subtract_scaled_columns(v, shifts, image);
  ensure_shape(scratch, v.layout(), v.rows(), v.columns());
  if constexpr (is_single<U>)
    multiply(1, facts_->single, Op::plain, v, Op::plain, 0, scratch);
  else
    b_->backend().apply(1 / facts_->norm, Op::plain, v, scratch);
  subtract_scaled_columns(scratch, shifts, image);
}

template <class T>
template <class U>
void Metric<T>::add_to(double factor, Matrix<U>& a) const {
  if (!b_) return add_to_diagonal(a, factor);
  const Matrix<T>& b = *b_->backend().dense();
  for (Index j = 0; j < a.local_columns() && factor != 0; ++j) {
    for (Index i = 0; i < a.local_rows(); ++i)
      a.local(i, j) += static_cast<U>(b.local(i, j) * (factor / facts_->norm));
  }
}

template <class T>
Matrix<T> Metric<T>::whitened(const Matrix<T>& residuals) const {
  if (!b_) return residuals;
  // Residuals may be too small for single precision's range.
  const double size = std::max(norm(residuals), tiny);
  return size * converted<T>(facts_->inverse_factor * converted<S>(residuals, 1 / size));
}

template <class T>
template <class U>
std::shared_ptr<const Matrix<U>> Metric<T>::inverse_factor() const {
  if (!b_) return nullptr;
  if constexpr (is_single<U>) {
    return {facts_, &facts_->inverse_factor};
  } else {
    auto factor = std::make_shared<Matrix<U>>(dense_copy<U>(b_->backend(), 1 / facts_->norm));
    if (!cholesky(*factor)) refuse_indefinite_mass();
    invert_lower(*factor);
    return factor;
  }
}

template <class T>
Matrix<T> Metric<T>::retract(const Matrix<T>& x, const Matrix<T>& w, const Chart& chart) const {
  const bool is_short = length(column_norms(w)) <= std::ranges::min(column_norms(x));
  if (chart.kind() == Chart::qr && is_short) return x + w;
  if (chart.kind() == Chart::qr || !b_) return apply_chart(chart, x, w);
  // The other charts are defined for the Euclidean metric: restate the step in it.
  const Matrix<T> basis = orthonormalized(x);
  return apply_chart(chart, basis, step_towards(basis, basis, x + w));
}

#define INSTANTIATE_IN(T, U)                                                                              \
  template void Metric<T>::subtract(const Matrix<U>&, const std::vector<double>&, Matrix<U>&, Matrix<U>&) \
      const;                                                                                              \
  template void Metric<T>::add_to(double, Matrix<U>&) const;                                              \
  template std::shared_ptr<const Matrix<U>> Metric<T>::inverse_factor() const;
#define INSTANTIATE(T)      \
  template class Metric<T>; \
  INSTANTIATE_IN(T, T) INSTANTIATE_IN(T, Single<T>)
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
