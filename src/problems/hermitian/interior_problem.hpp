// Method: Algorithm 1 at a saddle point of the Rayleigh quotient. The equations Π (A − θⱼ B) wⱼ = −rⱼ are
// indefinite, and are solved by GMRES. Π removes only the wanted columns and the guards close to them. The
// other guards enter through the preconditioner, so their errors do not slow Newton's method.
#pragma once

#include "subspace/step_context.hpp"

namespace grassmann {

template <class T>
class InteriorProblem final : public NewtonProblem<T> {
 public:
  /// `ritz` holds the start, and then each iterate.
  InteriorProblem(const StepContext<T>& context, Ritz<T>& ritz, const Journal& journal)
      : context_(context), ritz_(ritz), journal_(journal) {}

  Evaluation evaluate(Matrix<T>& point) override;
  std::vector<StepSystem<T>> linearize(double error, double tolerance) const override;
  Matrix<T> retract(const Matrix<T>& point, KrylovSolution<T> solution, const Chart& chart) override;
  Matrix<T> as_start(const Matrix<T>& point) const override { return context_.pencil.to_user(point); }

 private:
  double worst_radius() const;

  /// The equation for some columns, on the complement of the first `projected`.
  StepSystem<T> system(Range columns, Index projected, const KrylovRequest& request) const;

  StepContext<T> context_;

  Ritz<T>& ritz_;
  const Journal& journal_;

  Index inner_ = 0;              ///< The wanted columns and the guards close to them.
  std::vector<double> weights_;  ///< They scale each column's residual to its share of the Krylov norm.
  double inner_norm_ = 1;        ///< That norm for the inner columns, of which the worst has 1.
};

}  // namespace grassmann
