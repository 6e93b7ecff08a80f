#include "problems/invariant/accelerated_problem.hpp"

#include "linalg/dense/lu.hpp"
#include "linalg/dense/real_span.hpp"
#include "parallel/collective.hpp"
#include "problems/invariant/accuracy.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {

using namespace tuning::invariant;

template <class T, class S>
Index AcceleratedInvariantProblem<T, S>::columns_for(Index j) {
  if (std::is_same_v<T, S>) return 1;
  // One on the target's side of the real axis brings its conjugate, and one on the other side has been
  // brought.
  const double height = std::copysign(1.0, ranking_.target.imag()) * space_.ritz_value(j).imag();
  return std::abs(height) <= close_distance * space_.distance(j) ? 1 : height > 0 ? 2 : 0;
}

template <class T, class S>
Index AcceleratedInvariantProblem<T, S>::count_leading() {
  const Index finite = space_.finite_width();
  Index count = 0;
  for (Index columns = 0; columns < wanted_; columns += columns_for(count++)) {
    if (count == finite) return 0;
  }
  // The order about σ is the order about the target, but for twice the distance between the two.
  const double reach = (1 + close_distance) * (space_.distance(count - 1) + 2 * offset()) + least_tie;
  while (count < finite && space_.distance(count) <= reach) ++count;
  return whole_pairs<S>(space_.ritz().eigenvalues, count);
}

template <class T, class S>
Matrix<T> AcceleratedInvariantProblem<T, S>::best_point() {
  directions_ = {};
  space_.make_room_for(count_leading());
  const Range leading{0, count_leading()};
  if (leading.count == 0) return {};
  const Matrix<S> z = columns_of(space_.ritz().q, leading), vectors = space_.vectors(z);
  Matrix<S> x = orthonormalized(vectors);

  // With U Z = X R and the Schur form T of H on Z, the residual of X is −E Z (R T)⁻¹.
  const Lu<S> lu(adjoint_times(x, vectors) * block(space_.ritz().t, leading, leading));
  if (lu.singular()) return {};
  const KrylovDecomposition<S>& krylov = space_.krylov();
  Matrix<S> residual = krylov.residual() * z * lu.inverse();
  std::vector<double> factors(leading.count);
  for (Index j = 0; j < leading.count; ++j) factors[j] = strictness(space_.ritz_value(j), journal_.options());
  predicted_.residual = std::ranges::max(column_norms(residual));
  scale_columns(residual, factors);
  predicted_.error = predicted_.error_if_stuck = std::ranges::max(column_norms(residual));
  broadcast(x.grid(), &predicted_, 1);

  const double negligible = finished_direction * std::min(1.0, journal_.tolerance() / predicted_.error);
  directions_ = krylov.main_directions_in(residual, leading.count, std::max(least_direction, negligible));
  leading_ = leading.count;
  if constexpr (std::is_same_v<T, S>)
    return x;
  else
    return real_span(x);
}

template <class T, class S>
Evaluation AcceleratedInvariantProblem<T, S>::evaluate(Matrix<T>& point) {
  if (space_.krylov().size() == 0) {
    // Even a start that has converged takes the one step that the search for missed modes builds on.
    const double residual = std::ranges::max(column_norms(a_.residual(point)));
    return {residual, directions_.empty() ? infinity : std::numeric_limits<double>::max()};
  }
  Evaluation evaluation = predicted_;
  bool is_rounding = false;
  if (predicted_.error <= journal_.tolerance()) {
    measured_ = Linearization<T>(a_, point, ranking_);
    evaluation = evaluation_of(measured_, whole_pairs<T>(measured_.eigenvalues, wanted_), journal_.options());
    if (point.columns() < wanted_) return {evaluation.residual, infinity};
    const double before = std::exchange(measured_error_, infinity);
    if (evaluation.error <= journal_.tolerance()) return evaluation;
    measured_error_ = evaluation.error;
    is_rounding = !(evaluation.error < slow_step * before);
  }
  if (directions_.empty() || is_rounding || steps_ >= tuning::invariant::most_accelerated_steps)
    return {evaluation.residual, infinity};
  return evaluation;
}

template <class T, class S>
std::vector<StepSystem<T>> AcceleratedInvariantProblem<T, S>::linearize(double /*error*/,
                                                                        double /*tolerance*/) const {
  const LinearMap<S> shifted = [this](const Matrix<S>& v, Matrix<S>& image) {
    copy_into(space_.pencil().shifted_times(space_.factor().sigma, v), image);
  };
  return one_system<T>({parts_of<T>(space_.krylov().vectors(directions_)),
                        on_parts<T>(shifted),
                        on_parts<T>(space_.factor().solve),
                        {KrylovMethod::preconditioner_only}});
}

template <class T, class S>
Matrix<T> AcceleratedInvariantProblem<T, S>::retract(const Matrix<T>& point, KrylovSolution<T> solution,
                                                     const Chart& /*chart*/) {
  ++steps_;
  const bool is_finite = space_.extend(std::exchange(directions_, {}), from_parts<S>(std::move(solution.x)));
  Matrix<T> next = is_finite ? best_point() : Matrix<T>();
  if (!next.empty()) return next;
  predicted_.error = infinity;
  return point;
}

template class AcceleratedInvariantProblem<double, double>;
template class AcceleratedInvariantProblem<double, Complex>;
template class AcceleratedInvariantProblem<Complex, Complex>;

}  // namespace grassmann
