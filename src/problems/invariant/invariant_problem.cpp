#include "problems/invariant/invariant_problem.hpp"

#include "grassmann/manifold/manifold.hpp"
#include "linalg/entrywise.hpp"
#include "newton/newton_loop.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {

using namespace tuning::invariant;

Evaluation InvariantProblem::evaluate(Block& point) {
  at_ = Linearization(a_, point, ranking_);
  point = at_.x;
  return {at_.worst_residual(whole_pairs(at_.eigenvalues, wanted_))};
}

std::vector<StepSystem<double>> InvariantProblem::linearize(double error, double tolerance) const {
  StepSystem<double> system{-1 * at_.residual,
                            at_.sylvester(a_, Op::plain),
                            projected(inverse_, {at_.s, a_.factor, Op::plain}, at_.x),
                            {KrylovMethod::gmres, exact_tolerance, exact_limit}};
  remove_components(at_.x, system.right_hand_side);
  if (method_ == Method::automatic) {
    const double forcing =
        forcing_term(error, tolerance, std::max(floor_of_a_step, quadratic_constant * error));
    system.request.relative_tolerance =
        std::max(tightest_krylov, block_slack * forcing * error / norm(at_.residual));
    system.request.iteration_limit = a_.a.dense() != nullptr ? dense_limit : sparse_limit;
  }
  return one_system(method_ == Method::newton ? nested(system) : std::move(system));
}

StepSystem<double> InvariantProblem::nested(const StepSystem<double>& plain) const {
  const auto then = [](LinearMap<double> first, LinearMap<double> second) {
    return [=](const Block& v, Block& image) {
      Block inner = zeros_like<double>(v);
      first(v, inner);
      second(inner, image);
    };
  };
  const LinearMap<double> adjoint = at_.sylvester(a_, Op::adjoint);
  const auto apply = [squared = then(plain.apply, adjoint), c = at_.coupling(a_), &r = at_.residual](
                         const Block& v, Block& image) {
    squared(v, image);
    add_product(-1, c, adjoint_times(v, r), image);
    add_product(-1, v, adjoint_times(r, r), image);
    add_product(-1, r, adjoint_times(v, c) + adjoint_times(r, v), image);
  };
  Block gradient;
  adjoint(plain.right_hand_side, gradient);
  return {gradient, apply,
          then(projected(inverse_, {at_.s, a_.factor, Op::adjoint}, at_.x), plain.precondition),
          plain.request};
}

InvariantProblem::Block InvariantProblem::retract(const Block& point, KrylovSolution<double> solution,
                                                  const Chart& chart) {
  return Grassmann(point.grid(), point.rows(), point.columns()).retract(point, solution.x, chart);
}

}  // namespace grassmann
