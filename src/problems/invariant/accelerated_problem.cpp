#include "problems/invariant/accelerated_problem.hpp"

#include "linalg/dense/lu.hpp"
#include "parallel/collective.hpp"
#include "problems/invariant/accuracy.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {

using namespace tuning::invariant;

template <class T>
Matrix<T> AcceleratedInvariantProblem<T>::start_from(const Matrix<T>& x, Index settled) {
  directions_ = space_.directions_for(x);
  return columns_of(x, {0, settled});
}

template <class T>
Index AcceleratedInvariantProblem<T>::count_leading() {
  const Index finite = space_.finite_width();
  if (finite < wanted_) return 0;
  // The order about σ is the order about the target, but for twice the distance between the two.
  const double offset = std::abs(space_.factor().sigma - ranking_.target),
               reach = (1 + close_distance) * (space_.distance(wanted_ - 1) + 2 * offset) + least_tie;
  Index count = wanted_;
  while (count < finite && space_.distance(count) <= reach) ++count;
  return whole_pairs<T>(space_.ritz().eigenvalues, count);
}

template <class T>
Matrix<T> AcceleratedInvariantProblem<T>::best_point() {
  directions_ = {};
  space_.make_room_for(count_leading());
  const Range leading{0, count_leading()};
  if (leading.count == 0) return {};
  const Matrix<T> z = columns_of(space_.ritz().q, leading), vectors = space_.vectors(z);
  Matrix<T> x = orthonormalized(vectors);

  // With U Z = X R and the Schur form T of H on Z, the residual of X is −E Z (R T)⁻¹.
  const Lu<T> lu(adjoint_times(x, vectors) * block(space_.ritz().t, leading, leading));
  if (lu.singular()) return {};
  const KrylovDecomposition<T>& krylov = space_.krylov();
  Matrix<T> residual = krylov.outside(krylov.images()) * z * lu.inverse();
  std::vector<double> factors(leading.count);
  for (Index j = 0; j < leading.count; ++j) factors[j] = strictness(space_.ritz_value(j), journal_.options());
  predicted_.residual = std::ranges::max(column_norms(residual));
  scale_columns(residual, factors);
  predicted_.error = predicted_.error_if_stuck = std::ranges::max(column_norms(residual));
  broadcast(x.grid(), &predicted_, 1);

  const double negligible = finished_direction * std::min(1.0, journal_.tolerance() / predicted_.error);
  directions_ = krylov.main_directions_in(residual, leading.count, std::max(least_direction, negligible));
  return x;
}

template <class T>
Evaluation AcceleratedInvariantProblem<T>::measure(const Matrix<T>& point) {
  at_ = Linearization<T>(space_.pencil(), point, ranking_);
  return evaluation_of(at_, whole_pairs<T>(at_.eigenvalues, wanted_), journal_.options());
}

template <class T>
Evaluation AcceleratedInvariantProblem<T>::evaluate(Matrix<T>& point) {
  const double tolerance = journal_.tolerance();
  const bool is_start = space_.krylov().size() == 0;
  Evaluation evaluation = is_start || predicted_.error <= tolerance ? measure(point) : predicted_;
  if (is_start) {
    // Even a start that has converged takes the one step that the search for missed modes builds on.
    evaluation.error = std::max(evaluation.error, std::numeric_limits<double>::max());
  } else if (evaluation.error <= tolerance) {
    return evaluation;
  }
  const bool is_rounding = !is_start && predicted_.error < rounding_share * evaluation.error;
  if (directions_.empty() || is_rounding || steps_ >= tuning::most_accelerated_steps)
    return {evaluation.residual, infinity};
  return evaluation;
}

template <class T>
std::vector<StepSystem<T>> AcceleratedInvariantProblem<T>::linearize(double /*error*/,
                                                                     double /*tolerance*/) const {
  const auto shifted = [this](const Matrix<T>& v, Matrix<T>& image) {
    copy_into(space_.pencil().shifted_times(space_.factor().sigma, v), image);
  };
  return one_system<T>({space_.krylov().vectors(directions_),
                        shifted,
                        space_.factor().solve,
                        {KrylovMethod::preconditioner_only}});
}

template <class T>
Matrix<T> AcceleratedInvariantProblem<T>::retract(const Matrix<T>& point, KrylovSolution<T> solution,
                                                  const Chart& /*chart*/) {
  ++steps_;
  Matrix<T> next = space_.extend(std::exchange(directions_, {}), solution.x) ? best_point() : Matrix<T>();
  return next.empty() ? point : next;
}

template class AcceleratedInvariantProblem<double>;
template class AcceleratedInvariantProblem<Complex>;

}  // namespace grassmann
