// Method: Algorithm 3 in thin form, for the cost ‖(I − P) A P‖². With C = Π Aᴴ X, Newton's equation is
//   𝒮*𝒮(W) − C Wᴴ R − W Rᴴ R − R (Wᴴ C + Rᴴ W) = −𝒮*(R),
// preconditioned by the paper's two Sylvester solves. Gauss–Newton solves 𝒮(W) = −R instead, and is the only
// method for a pencil.
#pragma once

#include "grassmann/newton/options.hpp"
#include "newton/newton_problem.hpp"
#include "problems/invariant/inverses.hpp"

namespace grassmann {

template <class T>
class InvariantProblem final : public NewtonProblem<T> {
 public:
  /// Columns past `wanted` are guards. With `idle_guards` they are not solved for, but follow by inverse
  /// iteration and serve the preconditioner. `at` is kept at the last point evaluated.
  InvariantProblem(const GeneralPencil<T>& a, const std::optional<Ranking>& ranking, Index wanted,
                   const SylvesterInverse<T>& inverse, const NewtonOptions& options, bool idle_guards,
                   Linearization<T>& at)
      : a_(a),
        ranking_(ranking),
        wanted_(wanted),
        inverse_(inverse),
        options_(options),
        idle_guards_(idle_guards),
        at_(at) {}

  Evaluation evaluate(Matrix<T>& point) override;
  std::vector<StepSystem<T>> linearize(double error, double tolerance) const override;
  Matrix<T> retract(const Matrix<T>& point, KrylovSolution<T> solution, const Chart& chart) override;
  Matrix<T> as_start(const Matrix<T>& point) const override { return a_.unbalanced(point); }

 private:
  StepSystem<T> nested(const StepSystem<T>& plain) const;

  const GeneralPencil<T>& a_;
  const std::optional<Ranking>& ranking_;
  Index wanted_;
  const SylvesterInverse<T>& inverse_;
  const NewtonOptions& options_;
  double residual_ = 0;
  bool idle_guards_;
  Linearization<T>& at_;
  Linearization<T> leading_;  ///< With idle guards, the columns that are solved for.
};

}  // namespace grassmann
