#pragma once

#include "grassmann/newton/optimize.hpp"
#include "newton/newton_problem.hpp"

namespace grassmann {

/// A user's cost, times a sign, as a Newton problem in tangent vectors.
class CostProblem final : public NewtonProblem<double> {
 public:
  using Block = Matrix<double>;

  CostProblem(const Manifold& manifold, const Cost& cost, double sign, const NewtonOptions& options);

  Evaluation evaluate(Block& point) override;
  std::vector<StepSystem<double>> linearize(double error, double tolerance) const override;
  Block retract(const Block& point, KrylovSolution<double> solution, const Chart& chart) override;

  /// The equation Hess W = `right_hand_side`.
  StepSystem<double> system(Block right_hand_side, const KrylovRequest& request) const;

  /// The Riemannian Hessian applied to the tangent part of V.
  Block hessian_times(const Block& v) const;

  double value(const Block& x) const;
  const Block& gradient() const { return gradient_; }

  /// The size against which gradients and curvatures count as small.
  double unit() const { return unit_; }

  /// Hess F(ξ) X by central differences of the gradient along a geodesic.
  Block differenced_hessian(const Block& w, double step) const;

  /// The Riemannian Hessian applied to W, given Hess F(ξ) X.
  Block hessian(const Block& w, const Block& hx) const;

 private:
  /// Calls one of the user's functions so that all ranks fail together, and checks what it returns.
  Block call(const std::function<Block(const Block&, const Block&)>& function, const Block& x, const Block& v,
             double factor) const;

  const Manifold& manifold_;
  const Cost& cost_;
  double sign_;
  const NewtonOptions& options_;
  double typical_gradient_ = 0, unit_ = 1;
  Block x_, gx_, gradient_;
};

}  // namespace grassmann
