// Method: Algorithm 3 in thin form, for the cost ‖(I − P) A P‖². With C = Π Aᵀ X, Newton's equation is
//   𝒮*𝒮(W) − C Wᵀ R − W Rᵀ R − R (Wᵀ C + Rᵀ W) = −𝒮*(R),
// preconditioned by the paper's two Sylvester solves. Gauss–Newton solves 𝒮(W) = −R instead.
#pragma once

#include "grassmann/newton/options.hpp"
#include "newton/newton_problem.hpp"
#include "problems/invariant/sylvester_preconditioner.hpp"

namespace grassmann {

class InvariantProblem final : public NewtonProblem<double> {
 public:
  using Block = Matrix<double>;

  /// Columns past `wanted` are guards. The preconditioner may be null. If A is a balanced matrix D⁻¹ A₀ D,
  /// `balance` is D.
  InvariantProblem(const ScaledOperator& a, const std::optional<Ranking>& ranking, Index wanted,
                   SylvesterPreconditioner* preconditioner, const NewtonOptions& options,
                   const std::vector<double>& balance)
      : a_(a),
        ranking_(ranking),
        wanted_(wanted),
        preconditioner_(preconditioner),
        options_(options),
        balance_(balance) {}

  Evaluation evaluate(Block& point) override;
  Block right_hand_side() override;
  KrylovRequest krylov_request(double residual) const override;
  void apply(const Block& v, Block& image) override;
  void precondition(const Block& v, Block& image) override;
  Block retract(const Block& point, Block solution, const Chart& chart) override;
  Block as_start(const Block& point) const override;

  Linearization take_linearization() { return std::move(at_); }

 private:
  bool nested() const { return options_.method == Method::newton; }
  void solve_roughly(Op op, const Block& v, Block& image);

  const ScaledOperator& a_;
  const std::optional<Ranking>& ranking_;
  Index wanted_;
  SylvesterPreconditioner* preconditioner_;
  const NewtonOptions& options_;
  const std::vector<double>& balance_;
  Linearization at_;
  Block c_, inner_, coefficients_;
};

}  // namespace grassmann
