#include "problems/symmetric/ritz.hpp"

#include <cmath>

#include "linalg/blocks.hpp"
#include "linalg/dense/hermitian_eigen.hpp"

namespace grassmann {

template <class T>
double Ritz<T>::worst_error(Index count) const {
  double worst = 0;
  for (Index j = 0; j < count; ++j) worst = std::isnan(error[j]) ? infinity : std::max(worst, error[j]);
  return worst;
}

template <class T>
Ritz<T> rayleigh_ritz(const Matrix<T>& v, const Matrix<T>& av, const Matrix<T>& bv, Index count,
                      Matrix<T>* coefficients) {
  auto eigen = bv.empty() ? hermitian_eigen(adjoint_times(v, av))
                          : hermitian_eigen(adjoint_times(v, av), adjoint_times(v, bv));
  if (eigen.values.empty()) refuse_indefinite_mass();
  if (count < v.columns()) eigen.vectors = columns_of(eigen.vectors, {0, count});

  Ritz<T> ritz;
  ritz.theta.assign(eigen.values.begin(), eigen.values.begin() + count);
  ritz.x = v * eigen.vectors;
  if (!bv.empty()) ritz.mass_x = bv * eigen.vectors;
  ritz.residual = av * eigen.vectors;
  std::vector<double> negated = ritz.theta;
  for (double& value : negated) value = -value;
  add_scaled_columns(ritz.bx(), negated, ritz.residual);

  ritz.radius = ritz.error = column_norms(ritz.residual);
  ritz.unit.assign(count, 1);
  if (!bv.empty()) {
    const auto lengths = column_norms(ritz.x);
    for (Index j = 0; j < count; ++j) {
      ritz.error[j] /= (1 + std::abs(ritz.theta[j])) * lengths[j];
      ritz.unit[j] = (1 + std::abs(ritz.theta[j])) * lengths[j] * lengths[j];
      ritz.radius[j] *= lengths[j];
    }
  }
  if (coefficients != nullptr) *coefficients = std::move(eigen.vectors);
  return ritz;
}

template <class T>
Ritz<T> rayleigh_ritz(const Pencil<T>& pencil, const Matrix<T>& v) {
  Matrix<T> av, bv;
  pencil.apply_a(v, av);
  if (pencil.b != nullptr) pencil.apply_b(v, bv);
  return rayleigh_ritz(v, av, bv, v.columns());
}

#define INSTANTIATE(T)                                                                                     \
  template struct Ritz<T>;                                                                                 \
  template Ritz<T> rayleigh_ritz(const Matrix<T>&, const Matrix<T>&, const Matrix<T>&, Index, Matrix<T>*); \
  template Ritz<T> rayleigh_ritz(const Pencil<T>&, const Matrix<T>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
