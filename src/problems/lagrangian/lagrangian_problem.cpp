#include "problems/lagrangian/lagrangian_problem.hpp"

#include "linalg/blocks.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/products/product.hpp"
#include "manifold/symplectic.hpp"

namespace grassmann {

void LagrangianProblem::diagonalize(Block& x, Block& hx) {
  auto [values, vectors] = hermitian_eigen(-1 * adjoint_times(x, hx));
  theta_ = values;
  for (double& value : theta_) value = -value;
  x = x * vectors;
  hx = hx * vectors;
}

Evaluation LagrangianProblem::evaluate(Block& point) {
  Block hx = zeros_like<double>(point);
  multiply(factor_, h_, Op::plain, point, Op::plain, 0, hx);
  diagonalize(point, hx);
  if (safeguarded_ && theta_.back() < -10 * epsilon<double>) {
    // H J = −J H, so exchanging x for J x turns a Ritz value's sign, and stays on the manifold.
    std::vector<double> kept(theta_.size()), turned(theta_.size());
    for (std::size_t j = 0; j < theta_.size(); ++j) (theta_[j] < 0 ? turned : kept)[j] = 1;
    const Block jx = times_j(point);
    scale_columns(point, kept);
    add_scaled_columns(jx, turned, point);
    multiply(factor_, h_, Op::plain, point, Op::plain, 0, hx);
    diagonalize(point, hx);
  }
  complement_ = times_j(point);
  coupling_ = adjoint_times(complement_, hx);
  symmetrize(coupling_);

  std::vector<double> negated = theta_;
  for (double& value : negated) value = -value;
  add_scaled_columns(point, negated, hx);
  residuals_ = column_norms(hx);
  residual_norm_ = length(residuals_);
  return {*std::max_element(residuals_.begin(), residuals_.end())};
}

double LagrangianProblem::diagonal_entry(Index i, Index j) const {
  const double sum = theta_[i] + theta_[j];
  // Where H is singular, the sum is no larger than its own uncertainty.
  if (safeguarded_) return std::max({sum, residuals_[i] + residuals_[j], epsilon<double>});
  return std::abs(sum) > 10 * epsilon<double> ? sum : 1;
}

void LagrangianProblem::apply(const Block& v, Block& image) {
  copy_into(v, image);
  image.for_each([&](Index i, Index j, double& entry) { entry *= diagonal_entry(i, j); });
}

void LagrangianProblem::precondition(const Block& v, Block& image) {
  copy_into(v, image);
  image.for_each([&](Index i, Index j, double& entry) { entry /= diagonal_entry(i, j); });
}

LagrangianProblem::Block LagrangianProblem::retract(const Block& point, Block solution, const Chart& chart) {
  return manifold_.retract(point, complement_ * solution, chart);
}

}  // namespace grassmann
