#include "window/ritz.hpp"

#include "linalg/blocks.hpp"
#include "linalg/dense/graded_eigen.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

using namespace tuning::hermitian;

template <class T>
void measure_by_norms(const Pencil<T>& pencil, Ritz<T>& ritz) {
  ritz.error = column_norms(ritz.residual);
  ritz.sensitivity.resize(ritz.width());
  const auto lengths = pencil.metric.lengths(ritz.x);
  for (Index j = 0; j < ritz.width(); ++j) {
    const double size = pencil.metric.norm_at(ritz.theta[j]) * lengths[j];
    ritz.error[j] /= size;
    ritz.sensitivity[j] = size * lengths[j];
  }
}

/// Each column has weights of its own, because its θ decides which rows are heavy.
template <class T>
void measure_by_entries(const Pencil<T>& pencil, Ritz<T>& ritz) {
  const Axis rows = ritz.x.row_axis();
  const std::vector<double> own = pencil.scaling->a.on_rows(rows), mass = pencil.scaling->b.on_rows(rows);
  ritz.error.assign(ritz.width(), 0);
  ritz.sensitivity.assign(ritz.width(), 0);
  for (Index j = 0; j < ritz.x.local_columns(); ++j) {
    const Index column = ritz.x.column_axis().to_global(j);
    const double size = std::abs(ritz.theta[column]);
    const T *x = &ritz.x.local(0, j), *r = &ritz.residual.local(0, j);
    double length = 0, error = 0;
    // The order of the products keeps a graded pencil's squares within range.
#pragma omp simd reduction(+ : length, error)
    for (std::size_t i = 0; i < own.size(); ++i) {
      const double heavier = own[i] > size * mass[i] ? own[i] : size * mass[i],
                   weight = heavier > tiny ? heavier : tiny;
      length += real_product(x[i] * weight, x[i]);
      error += real_product(r[i] * (1 / weight), r[i]);
    }
    ritz.sensitivity[column] = length;
    ritz.error[column] = error;
  }
  all_reduce(ritz.x.grid(), ritz.sensitivity);
  all_reduce(ritz.x.grid(), ritz.error);
  for (Index j = 0; j < ritz.width(); ++j) ritz.error[j] = std::sqrt(ritz.error[j] / ritz.sensitivity[j]);
}

/// `ritz.residual` holds A X on entry. The small eigenproblem erred in proportion to `largest`.
template <class T>
void measure(const Pencil<T>& pencil, double largest, Ritz<T>& ritz) {
  subtract_scaled_columns(ritz.bx(), ritz.theta, ritz.residual);
  pencil.scaling ? measure_by_entries(pencil, ritz) : measure_by_norms(pencil, ritz);
  ritz.distance = ritz.theta;
  ritz.drift.resize(ritz.width());
  ritz.rounding.resize(ritz.width());
  for (Index j = 0; j < ritz.width(); ++j) {
    // Under a B of norm 1, no column is shorter than 1 or longer than the root of its unit.
    const double drift = ritz.drift[j] * std::sqrt(ritz.sensitivity[j]);
    ritz.error[j] += drift / ritz.sensitivity[j];
    ritz.rounding[j] = ritz_rounding(ritz.width()) * std::max(ritz.sensitivity[j], largest) + drift;
  }
}

template <class T>
Ritz<T> rotated(const Pencil<T>& pencil, const Span<T>& span, HermitianEigen<T>& eigen, Index count,
                double largest) {
  if (count < span.v.columns()) eigen.vectors = columns_of(eigen.vectors, {0, count});
  Ritz<T> ritz;
  ritz.theta = part_of(eigen.values, {0, count});
  ritz.x = span.v * eigen.vectors;
  if (!span.bv.empty()) ritz.mass_x = span.bv * eigen.vectors;
  ritz.residual = span.av * eigen.vectors;
  if (!span.drift.empty()) {
    Matrix<T> shares = eigen.vectors;
    scale_rows(shares, span.drift);
    ritz.drift = column_norms(shares);
  }
  measure(pencil, largest, ritz);
  return ritz;
}

template <class T>
Ritz<T> quotients_of(const Pencil<T>& pencil, Matrix<T> x) {
  Ritz<T> ritz;
  ritz.residual = pencil.times(x);
  ritz.mass_x = pencil.metric.times(x);
  ritz.x = std::move(x);
  ritz.theta = column_dots(ritz.x, ritz.residual);
  const auto masses = column_dots(ritz.x, ritz.bx());
  std::ranges::transform(ritz.theta, masses, ritz.theta.begin(), std::divides());
  // Rounding may have swapped the quotients of a cluster.
  std::ranges::sort(ritz.theta);
  return ritz;
}

/// Rotating a graded block cancels digits of A X, so its pairs are measured afresh. What is left of the
/// columns' coupling moves their values by itself, or by its square over their distance.
template <class T>
Ritz<T> remeasured(const Pencil<T>& pencil, Matrix<T> x) {
  Ritz<T> ritz = quotients_of(pencil, std::move(x));
  measure(pencil, 0, ritz);
  const Layout whole(ritz.x.grid(), Distribution::replicated);
  const Matrix<T> coupling = redistributed(adjoint_times(ritz.x, ritz.residual), whole);
  for (Index j = 0; j < ritz.width(); ++j) {
    for (Index i = 0; i < ritz.width(); ++i) {
      const double size = std::min(std::abs(coupling.local(i, j)), std::abs(coupling.local(j, i)));
      ritz.rounding[j] += size * (size / std::max({size, std::abs(ritz.theta[i] - ritz.theta[j]), tiny}));
    }
  }
  return ritz;
}

}  // namespace

template <class T>
double Ritz<T>::worst_error(Index count) const {
  double worst = 0;
  for (Index j = 0; j < count; ++j) worst = std::isnan(error[j]) ? infinity : std::max(worst, error[j]);
  return worst;
}

template <class T>
Matrix<T> Ritz<T>::image() const {
  Matrix<T> result = residual;
  add_scaled_columns(bx(), theta, result);
  return result;
}

template <class T>
Ritz<T> Ritz<T>::pairs_at(const std::vector<Index>& positions) const {
  Ritz chosen;
  for (const auto part : {&Ritz::x, &Ritz::mass_x, &Ritz::residual}) {
    if (!(this->*part).empty()) chosen.*part = columns_at(this->*part, positions);
  }
  for (const auto part :
       {&Ritz::theta, &Ritz::distance, &Ritz::error, &Ritz::sensitivity, &Ritz::rounding, &Ritz::drift})
    chosen.*part = values_at(this->*part, positions);
  return chosen;
}

template <class T>
Ritz<T> ritz_combinations(const Pencil<T>& pencil, const Span<T>& span, const Matrix<T>& coefficients,
                          std::vector<double> theta) {
  HermitianEigen<T> eigen{std::move(theta), coefficients};
  return rotated(pencil, span, eigen, coefficients.columns(), 0);
}

template <class T>
Ritz<T> rayleigh_ritz(const Pencil<T>& pencil, const Span<T>& span, Index count, Matrix<T>* coefficients) {
  const Matrix<T> small_a = adjoint_times(span.v, span.av);
  const Matrix<T> small_b = adjoint_times(span.v, span.bv.empty() ? span.v : span.bv);
  HermitianEigen<T> eigen = hermitian_eigen(small_a, small_b);
  if (eigen.values.empty()) return {};
  const double largest = std::max(-eigen.values.front(), eigen.values.back());
  Ritz<T> ritz = rotated(pencil, span, eigen, count, largest);
  if (pencil.scaling && largest > widest_ritz_range * std::ranges::min(ritz.sensitivity)) {
    eigen = graded_eigen(small_a, small_b);
    if (eigen.values.empty()) return {};
    eigen.vectors = columns_of(eigen.vectors, {0, count});
    ritz = remeasured(pencil, span.v * eigen.vectors);
  }
  if (coefficients != nullptr) *coefficients = std::move(eigen.vectors);
  return ritz;
}

template <class T>
Ritz<T> rayleigh_ritz(const Pencil<T>& pencil, Matrix<T> v) {
  const Index count = v.columns();
  Matrix<T> av = pencil.times(v), bv = pencil.metric.times(v);
  return rayleigh_ritz(pencil, Span<T>{std::move(v), std::move(av), std::move(bv)}, count);
}

template <class T>
Ritz<T> as_ritz(const Pencil<T>& pencil, Matrix<T> x) {
  Ritz<T> ritz = quotients_of(pencil, std::move(x));
  measure(pencil, std::max(-ritz.theta.front(), ritz.theta.back()), ritz);
  return ritz;
}

#define INSTANTIATE(T)                                                                   \
  template struct Ritz<T>;                                                               \
  template Ritz<T> ritz_combinations(const Pencil<T>&, const Span<T>&, const Matrix<T>&, \
                                     std::vector<double>);                               \
  template Ritz<T> rayleigh_ritz(const Pencil<T>&, const Span<T>&, Index, Matrix<T>*);   \
  template Ritz<T> rayleigh_ritz(const Pencil<T>&, Matrix<T>);                           \
  template Ritz<T> as_ritz(const Pencil<T>&, Matrix<T>);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
