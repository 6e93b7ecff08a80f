// Method: Algorithm 2 in thin form. With S = Xᵀ H X, solve the Lyapunov equation S Z + Z S = Xᵀ H J X and
// step along W = J X Z. In a basis of Ritz vectors S is diagonal, and the equation is its own preconditioner.
#pragma once

#include <vector>

#include "grassmann/linalg/algebra.hpp"
#include "grassmann/manifold/manifold.hpp"
#include "newton/newton_problem.hpp"

namespace grassmann {

class LagrangianProblem final : public NewtonProblem<double> {
 public:
  using Block = Matrix<double>;

  /// H is used as `factor` H, which should have norm 1. `exact` takes the paper's steps, wherever they lead.
  LagrangianProblem(const LagrangeGrassmann& manifold, const Block& h, double factor, bool exact)
      : manifold_(manifold), h_(h), factor_(factor), exact_(exact) {}

  Evaluation evaluate(Block& point) override;
  std::vector<StepSystem<double>> linearize(double error, double tolerance) const override;
  Block retract(const Block& point, KrylovSolution<double> solution, const Chart& chart) override {
    return manifold_.retract(point, complement_ * solution.x, chart);
  }

  /// Descending.
  const std::vector<double>& ritz_values() const { return theta_; }
  double residual_norm() const { return residual_norm_; }

 private:
  void diagonalize(Block& x, Block& hx);
  double diagonal_entry(Index i, Index j) const;

  const LagrangeGrassmann& manifold_;
  const Block& h_;
  double factor_;
  bool exact_;
  std::vector<double> theta_, residuals_;
  double residual_norm_ = 0;
  Block complement_, coupling_;
};

}  // namespace grassmann
