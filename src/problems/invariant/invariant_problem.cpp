#include "problems/invariant/invariant_problem.hpp"

#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "manifold/retraction.hpp"
#include "newton/newton_loop.hpp"
#include "problems/invariant/accuracy.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {

using namespace tuning::invariant;

template <class T>
Evaluation InvariantProblem<T>::evaluate(Matrix<T>& point) {
  at_ = Linearization<T>(a_, point, ranking_);
  point = at_.x;
  const Index count = whole_pairs<T>(at_.eigenvalues, wanted_);
  if (idle_guards_) {
    // A guard that ties with the last wanted eigenvalue would make their equation singular.
    const auto beyond_last = [&](Index j) {
      return ranking_->key(at_.eigenvalues[j]) - ranking_->key(at_.eigenvalues[count - 1]);
    };
    Index inner = count;
    while (inner < at_.x.columns() && beyond_last(inner) <= close_share * beyond_last(at_.x.columns() - 1))
      ++inner;
    leading_ = at_.leading(inner);
  }
  const Evaluation evaluation = evaluation_of(at_, count, options_);
  residual_ = evaluation.residual;
  return evaluation;
}

template <class T>
std::vector<StepSystem<T>> InvariantProblem<T>::linearize(double error, double tolerance) const {
  const Linearization<T>& solved = idle_guards_ ? leading_ : at_;
  const LinearMap<T> inverse = projected(inverse_, {at_.s, a_.eigenvalue_factor(), Op::plain}, at_);
  StepSystem<T> system = idle_guards_ ? leading_system(a_, at_, leading_, inverse_, Op::plain)
                                      : StepSystem<T>{{}, at_.sylvester(a_, Op::plain), inverse, {}};
  system.request = {KrylovMethod::gmres, exact_tolerance, exact_limit};
  system.right_hand_side = -1 * solved.residual;
  remove_components(solved.image_normal(Op::plain), system.right_hand_side);
  if (options_.method == Method::automatic) {
    const double forcing =
        forcing_term(error, tolerance, std::max(floor_of_a_step, quadratic_constant * residual_));
    system.request.relative_tolerance =
        std::max(tightest_krylov, block_slack * forcing * residual_ / norm(solved.residual));
    system.request.iteration_limit = a_.is_decomposable() ? dense_limit : sparse_limit;
  }
  auto systems = one_system(options_.method == Method::newton ? nested(system) : std::move(system));
  if (const Range guards{solved.x.columns(), at_.x.columns() - solved.x.columns()}; guards.count > 0)
    systems.push_back(
        {-1 * columns_of(at_.residual, guards), {}, inverse, {KrylovMethod::preconditioner_only}});
  return systems;
}

template <class T>
StepSystem<T> InvariantProblem<T>::nested(const StepSystem<T>& plain) const {
  const LinearMap<T> adjoint = at_.sylvester(a_, Op::adjoint);
  const auto apply = [squared = one_after_other(plain.apply, adjoint), c = at_.coupling(a_),
                      &r = at_.residual](const Matrix<T>& v, Matrix<T>& image) {
    squared(v, image);
    add_product(-1, c, adjoint_times(v, r), image);
    add_product(-1, v, adjoint_times(r, r), image);
    add_product(-1, r, adjoint_times(v, c) + adjoint_times(r, v), image);
  };
  return {applied(adjoint, plain.right_hand_side), apply,
          one_after_other(projected(inverse_, {at_.s, a_.eigenvalue_factor(), Op::adjoint}, at_),
                          plain.precondition),
          plain.request};
}

template <class T>
Matrix<T> InvariantProblem<T>::retract(const Matrix<T>& point, KrylovSolution<T> solution,
                                       const Chart& chart) {
  // The leading columns' step has a part along the idle guards, and so is not tangent.
  if (idle_guards_) solution.x = step_towards(point, point, point + solution.x);
  return apply_chart(chart, point, solution.x);
}

#define INSTANTIATE(T) template class InvariantProblem<T>;
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
