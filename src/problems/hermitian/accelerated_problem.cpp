#include "problems/hermitian/accelerated_problem.hpp"

#include "linalg/blocks.hpp"

namespace grassmann {

using namespace tuning::hermitian;

template <class T>
Evaluation AcceleratedProblem<T>::evaluate(Matrix<T>& point) {
  // Only when it gives up does the loop return to a point that the space has not just supplied.
  if (!std::exchange(is_current_, false)) {
    if (Ritz<T> earlier = rayleigh_ritz(context_.pencil, point); !earlier.x.empty())
      ritz_ = context_.window.ranked(std::move(earlier));
  }
  errors_ = context_.errors(ritz_, journal_.options().tolerance);
  const Evaluation evaluation = context_.evaluation(ritz_, errors_);
  // The later stages need some of the steps that the limit allows.
  return steps_ < tuning::most_accelerated_steps || evaluation.error <= journal_.tolerance()
             ? evaluation
             : Evaluation{evaluation.residual, infinity};
}

template <class T>
std::vector<Index> AcceleratedProblem<T>::active_columns(double tolerance) const {
  const Index wanted = context_.window.wanted;
  std::vector<Index> active;
  for (Index j = 0; j < ritz_.width(); ++j) {
    // A guard has only to keep its neighbours out of the wanted columns' way, and sits out once it has
    // settled.
    const bool has_settled =
        !earlier_distances_.empty() &&
        std::abs(ritz_.distance[j] - earlier_distances_[j]) <= settled_guard_share * ritz_.gap(0);
    // Rounding mixes the guards into the wanted columns, and their residuals with them.
    const double mixed =
        ritz_.rounding[j] / std::max(ritz_.distance[j] - ritz_.distance[wanted - 1], ritz_.rounding[j]);
    if (errors_[j] > tolerance && (j < wanted || !has_settled || mixed * errors_[j] > tolerance))
      active.push_back(j);
  }
  return active;
}

template <class T>
std::vector<StepSystem<T>> AcceleratedProblem<T>::linearize(double /*error*/, double tolerance) const {
  const std::vector<Index> active = active_columns(tolerance);
  Matrix<T> right_hand_side = columns_at(ritz_.residual, active);
  // The space takes only the directions, and equal lengths suit single precision.
  normalize_columns(right_hand_side);
  const std::vector<double> shifts = values_at(ritz_.theta, active);
  const Pencil<T>& pencil = context_.pencil;
  return one_system<T>(
      {std::move(right_hand_side),
       then_projected(pencil.shifted_product(shifts), std::cref(ritz_.bx()), std::cref(ritz_.x)),
       context_.solver->solve(pencil, {0, shifts, context_.window.within(ritz_.distance.back())}),
       {KrylovMethod::preconditioner_only}});
}

template <class T>
Matrix<T> AcceleratedProblem<T>::retract(const Matrix<T>& /*point*/, KrylovSolution<T> solution,
                                         const Chart& /*chart*/) {
  ++steps_;
  is_delicate_ ? space_.extend(std::move(solution.x)) : space_.extend_by_corrections(std::move(solution.x));
  earlier_distances_ = ritz_.distance;
  if (Ritz<T> next = space_.best(ritz_.width()); next.width() == ritz_.width()) ritz_ = std::move(next);
  is_current_ = true;
  return ritz_.x;
}

template class AcceleratedProblem<double>;
template class AcceleratedProblem<Complex>;

}  // namespace grassmann
