#include "problems/invariant/invariant_problem.hpp"

#include "linalg/blocks.hpp"
#include "linalg/dense/balance.hpp"
#include "linalg/entrywise.hpp"
#include "manifold/retraction.hpp"
#include "newton/newton_loop.hpp"

namespace grassmann {

Evaluation InvariantProblem::evaluate(Block& point) {
  at_ = Linearization(a_, point, ranking_);
  point = at_.x;
  return {at_.worst_residual(whole_pairs(at_.eigenvalues, wanted_))};
}

InvariantProblem::Block InvariantProblem::right_hand_side() {
  if (preconditioner_ != nullptr) preconditioner_->aim(at_.s, a_.factor);
  Block result = -1 * at_.residual;
  remove_components(at_.x, result);
  if (!nested()) return result;
  a_.apply(Op::adjoint, at_.x, c_);
  remove_components(at_.x, c_);
  Block gradient;
  at_.sylvester(a_, Op::adjoint, result, gradient, coefficients_);
  return gradient;
}

KrylovRequest InvariantProblem::krylov_request(double residual) const {
  if (options_.method != Method::automatic) return {KrylovMethod::gmres, 1e-13, 600};
  // Convergence is quadratic, and the norm of the block includes the guards.
  const double forcing = forcing_term(residual, options_.tolerance, std::max(1e-8, 3 * residual));
  return {KrylovMethod::gmres, std::max(1e-10, 2 * forcing * residual / norm(at_.residual)),
          a_.a.dense() != nullptr ? 40 : 180};
}

void InvariantProblem::apply(const Block& v, Block& image) {
  if (!nested()) return at_.sylvester(a_, Op::plain, v, image, coefficients_);
  const Block& r = at_.residual;
  at_.sylvester(a_, Op::plain, v, inner_, coefficients_);
  at_.sylvester(a_, Op::adjoint, inner_, image, coefficients_);
  add_product(-1, c_, adjoint_times(v, r), image);
  add_product(-1, v, adjoint_times(r, r), image);
  add_product(-1, r, adjoint_times(v, c_) + adjoint_times(r, v), image);
}

void InvariantProblem::solve_roughly(Op op, const Block& v, Block& image) {
  if (preconditioner_ != nullptr)
    preconditioner_->apply(op, v, image);
  else
    copy_into(v, image);
  remove_components(at_.x, at_.x, image, coefficients_);
}

void InvariantProblem::precondition(const Block& v, Block& image) {
  if (!nested()) return solve_roughly(Op::plain, v, image);
  ensure_shape(inner_, v.layout(), v.rows(), v.columns());
  solve_roughly(Op::adjoint, v, inner_);
  solve_roughly(Op::plain, inner_, image);
}

InvariantProblem::Block InvariantProblem::retract(const Block& point, Block solution, const Chart& chart) {
  return apply_chart(chart, point, solution);
}

InvariantProblem::Block InvariantProblem::as_start(const Block& point) const {
  return balance_.empty() ? point : rescaled_basis(point, balance_);
}

}  // namespace grassmann
