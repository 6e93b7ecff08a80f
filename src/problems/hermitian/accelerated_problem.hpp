// Method: Newton's method with subspace acceleration, as in Jacobi–Davidson. With a sparse factor a pass is
// dear, so each Newton equation Π (A − θⱼ B) wⱼ = −rⱼ gets one pass, and no correction is thrown away. In
// place of a chart, the Rayleigh–Ritz step on all of them gives the next point. That is at least as good as
// the Krylov solver's own combination of the same passes, and it serves the ends and the interior alike.
#pragma once

#include "subspace/search_space.hpp"
#include "subspace/step_context.hpp"

namespace grassmann {

template <class T>
class AcceleratedProblem final : public NewtonProblem<T> {
 public:
  /// `ritz` holds the best pairs of the space at the start, and then after each step.
  AcceleratedProblem(const StepContext<T>& context, SearchSpace<T>& space, Ritz<T>& ritz,
                     const Journal& journal)
      : context_(context), space_(space), ritz_(ritz), journal_(journal) {}

  Evaluation evaluate(Matrix<T>& point) override;
  std::vector<StepSystem<T>> linearize(double error, double tolerance) const override;
  Matrix<T> retract(const Matrix<T>& point, KrylovSolution<T> solution, const Chart& chart) override;
  Matrix<T> as_start(const Matrix<T>& point) const override { return context_.pencil.to_user(point); }
  int steps_judged_together() const override { return tuning::hermitian::accelerated_steps_judged; }

 private:
  /// The columns that the next step corrects.
  std::vector<Index> active_columns(double tolerance) const;

  const StepContext<T>& context_;
  SearchSpace<T>& space_;
  Ritz<T>& ritz_;
  const Journal& journal_;
  std::vector<double> errors_;
  std::vector<double> earlier_distances_;  ///< Before the last step; empty before the first.
  bool is_current_ = true;                 ///< False once `ritz_` has been evaluated at the loop's point.
  /// Where rounding is magnified, the corrections are not orthogonal to the space by themselves.
  bool is_delicate_ = ritz_.magnification > tuning::hermitian::harmless_magnification;
  int steps_ = 0;
};

}  // namespace grassmann
