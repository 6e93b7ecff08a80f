#include "problems/lagrangian/lagrangian_problem.hpp"

#include "linalg/blocks.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/products/product.hpp"
#include "manifold/symplectic.hpp"
#include "problems/lagrangian/tuning.hpp"

namespace grassmann {

using namespace tuning::lagrangian;

void LagrangianProblem::diagonalize(Block& x, Block& hx) {
  auto [values, vectors] = hermitian_eigen(-1 * adjoint_times(x, hx));
  theta_ = mapped(values, std::negate());
  x = x * vectors;
  hx = hx * vectors;
}

Evaluation LagrangianProblem::evaluate(Block& point) {
  Block hx = zeros_like<double>(point);
  multiply(factor_, h_, Op::plain, point, Op::plain, 0, hx);
  diagonalize(point, hx);
  if (!exact_ && theta_.back() < -zero) {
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

  subtract_scaled_columns(point, theta_, hx);
  residuals_ = column_norms(hx);
  residual_norm_ = length(residuals_);
  return {*std::max_element(residuals_.begin(), residuals_.end())};
}

double LagrangianProblem::diagonal_entry(Index i, Index j) const {
  const double sum = theta_[i] + theta_[j];
  // Where H is singular, the sum is no larger than its own uncertainty.
  if (!exact_) return std::max({sum, residuals_[i] + residuals_[j], epsilon<double>});
  return std::abs(sum) > zero ? sum : 1;
}

std::vector<StepSystem<double>> LagrangianProblem::linearize(double /*error*/, double /*tolerance*/) const {
  const auto power = [this](int exponent) {
    return [this, exponent](const Block& v, Block& image) {
      copy_into(v, image);
      image.for_each([&](Index i, Index j, double& entry) {
        entry = exponent > 0 ? entry * diagonal_entry(i, j) : entry / diagonal_entry(i, j);
      });
    };
  };
  return one_system<double>(
      {coupling_, power(1), power(-1), {KrylovMethod::gmres, working_accuracy, iteration_limit}});
}

}  // namespace grassmann
