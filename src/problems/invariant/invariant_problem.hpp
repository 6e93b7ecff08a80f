// Method: Algorithm 3 in thin form, for the cost ‖(I − P) A P‖². With C = Π Aᵀ X, Newton's equation is
//   𝒮*𝒮(W) − C Wᵀ R − W Rᵀ R − R (Wᵀ C + Rᵀ W) = −𝒮*(R),
// preconditioned by the paper's two Sylvester solves. Gauss–Newton solves 𝒮(W) = −R instead, and is the only
// method for a pencil.
#pragma once

#include "grassmann/newton/options.hpp"
#include "newton/newton_problem.hpp"
#include "problems/invariant/inverses.hpp"

namespace grassmann {

class InvariantProblem final : public NewtonProblem<double> {
 public:
  using Block = Matrix<double>;

  /// Columns past `wanted` are guards. With `idle_guards` they are not solved for, but follow by inverse
  /// iteration and serve the preconditioner. `at` is kept at the last point evaluated.
  InvariantProblem(const GeneralPencil& a, const std::optional<Ranking>& ranking, Index wanted,
                   const SylvesterInverse& inverse, Method method, bool idle_guards, Linearization& at)
      : a_(a),
        ranking_(ranking),
        wanted_(wanted),
        inverse_(inverse),
        method_(method),
        idle_guards_(idle_guards),
        at_(at) {}

  Evaluation evaluate(Block& point) override;
  std::vector<StepSystem<double>> linearize(double error, double tolerance) const override;
  Block retract(const Block& point, KrylovSolution<double> solution, const Chart& chart) override;
  Block as_start(const Block& point) const override { return a_.unbalanced(point); }

 private:
  StepSystem<double> nested(const StepSystem<double>& plain) const;

  const GeneralPencil& a_;
  const std::optional<Ranking>& ranking_;
  Index wanted_;
  const SylvesterInverse& inverse_;
  Method method_;
  bool idle_guards_;
  Linearization& at_;
  Linearization leading_;  ///< With idle guards, the columns that are solved for.
};

}  // namespace grassmann
