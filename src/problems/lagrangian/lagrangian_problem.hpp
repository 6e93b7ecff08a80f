// Method: Algorithm 2 in thin form. With S = Xᵀ H X, solve the Lyapunov equation S Z + Z S = Xᵀ H J X and
// step along W = J X Z. In a basis of Ritz vectors S is diagonal, and the equation is its own preconditioner.
#pragma once

#include <vector>

#include "grassmann/manifold/manifold.hpp"
#include "newton/newton_problem.hpp"

namespace grassmann {

class LagrangianProblem final : public NewtonProblem<double> {
 public:
  using Block = Matrix<double>;

  /// H is used as `factor` H, which should have norm 1.
  LagrangianProblem(const LagrangeGrassmann& manifold, const Block& h, double factor, bool safeguarded)
      : manifold_(manifold), h_(h), factor_(factor), safeguarded_(safeguarded) {}

  Evaluation evaluate(Block& point) override;
  Block right_hand_side() override { return coupling_; }
  KrylovRequest krylov_request(double /*residual*/) const override {
    return {KrylovMethod::gmres, 1e-14, 10};
  }
  void apply(const Block& v, Block& image) override;
  void precondition(const Block& v, Block& image) override;
  Block retract(const Block& point, Block solution, const Chart& chart) override;

  /// Descending.
  const std::vector<double>& ritz_values() const { return theta_; }
  double residual_norm() const { return residual_norm_; }

 private:
  void diagonalize(Block& x, Block& hx);
  double diagonal_entry(Index i, Index j) const;

  const LagrangeGrassmann& manifold_;
  const Block& h_;
  double factor_;
  bool safeguarded_;
  std::vector<double> theta_, residuals_;
  double residual_norm_ = 0;
  Block complement_, coupling_;
};

}  // namespace grassmann
