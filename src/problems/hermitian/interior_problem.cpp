#include "problems/hermitian/interior_problem.hpp"

#include "manifold/retraction.hpp"

namespace grassmann {

using namespace tuning::hermitian;

template <class T>
double InteriorProblem<T>::worst_radius() const {
  double worst = 0;
  for (Index j = 0; j < context_.window.wanted; ++j) worst = std::max(worst, ritz_.radius(j));
  return worst;
}

template <class T>
Evaluation InteriorProblem<T>::evaluate(Matrix<T>& point) {
  if (norm(point - ritz_.x) != 0) {
    Ritz<T> next = rayleigh_ritz(context_.pencil, point);
    if (next.x.empty()) return {infinity};
    ritz_ = context_.window.ranked(std::move(next));
    point = ritz_.x;
  }
  std::vector<double> errors = context_.errors(ritz_, journal_.options().tolerance);
  const Evaluation evaluation = context_.evaluation(ritz_, errors);

  const double close =
      std::max(close_in_residuals * worst_radius(), close_share * ritz_.gap(context_.window.wanted - 1));
  inner_ = std::ranges::upper_bound(ritz_.distance, ritz_.distance[context_.window.wanted - 1] + close) -
           ritz_.distance.begin();
  weights_ = column_norms(ritz_.residual);
  for (Index j = 0; j < ritz_.width(); ++j) {
    errors[j] = j < inner_ ? std::min(errors[j] / evaluation.error, 1.0) : 1;
    weights_[j] = errors[j] > 0 && weights_[j] > 0 ? errors[j] / weights_[j] : 1;
  }
  inner_norm_ = length(part_of(errors, {0, inner_}));
  return evaluation;
}

template <class T>
StepSystem<T> InteriorProblem<T>::system(Range columns, Index projected, const KrylovRequest& request) const {
  // The guards at the edge of the block have no gap to speak of, so their shifts stay further in.
  const double last = ritz_.distance[context_.window.wanted - 1];
  const double furthest =
      context_.steps == Steps::exact ? infinity : std::lerp(last, ritz_.distance.back(), highest_shift_share);
  std::vector<double> shifts = part_of(ritz_.theta, columns);
  for (Index j = 0; j < columns.count; ++j) {
    if (columns.first + j >= context_.window.wanted && ritz_.distance[columns.first + j] > furthest)
      shifts[j] = context_.window.at_distance(furthest, shifts[j]);
  }
  Matrix<T> inner_x = columns_of(ritz_.x, {0, projected}), inner_bx = columns_of(ritz_.bx(), {0, projected});
  const double gap = ritz_.distance[std::min(projected, ritz_.width() - 1)] - last;
  const bool in_single = request.relative_tolerance * std::sqrt(gap) > single_product_rounding;
  const Pencil<T>& pencil = context_.pencil;
  const LinearMap<T> shifted =
      in_single ? pencil.shifted_product(shifts, context_.single_a) : pencil.shifted_product(shifts);
  const LinearMap<T> map =
      context_.solver->solve(pencil, {columns.first, shifts, context_.window.within(ritz_.distance.back())});
  const auto precondition = [this, shifts, projected, map](const Matrix<T>& v, Matrix<T>& image) {
    map(v, image);
    // The parts along the block are removed, and those along its outer guards are solved for by their
    // Ritz values.
    Matrix<T> along = adjoint_times(ritz_.x, v);
    along.for_each([&](Index g, Index j, T& entry) {
      entry = g < projected
                  ? T{}
                  : entry / (context_.window.at_distance(ritz_.distance[g], ritz_.theta[g]) - shifts[j]);
    });
    add_product(1, ritz_.x, along - adjoint_times(ritz_.bx(), image), image);
  };
  Matrix<T> right_hand_side = -1 * columns_of(ritz_.residual, columns), coefficients;
  remove_components(inner_bx, inner_x, right_hand_side, coefficients);
  scale_columns(right_hand_side, part_of(weights_, columns));
  return {std::move(right_hand_side), then_projected(shifted, std::move(inner_bx), std::move(inner_x)),
          precondition, request};
}

template <class T>
std::vector<StepSystem<T>> InteriorProblem<T>::linearize(double error, double tolerance) const {
  const Index width = ritz_.width();
  if (context_.steps == Steps::exact)
    return one_system(system({0, width}, width, {KrylovMethod::gmres, working_accuracy, exact_gmres_limit}));
  const double gap = ritz_.distance[std::min(inner_, width - 1)] - ritz_.distance[context_.window.wanted - 1];
  const double ratio = worst_radius() / std::max(gap, tiny);
  const double reduction =
      forcing_term(error, tolerance, std::max(floor_if_full, cubic_constant * ratio * ratio));
  auto systems = one_system(system({0, inner_}, inner_,
                                   {KrylovMethod::gmres, reduction * std::min(1.0, block_slack / inner_norm_),
                                    context_.has_column_shifts() ? eigenbasis_limit : resolvent_limit}));
  // The first step alone is enough for the other guards to keep up.
  if (context_.steps == Steps::tracking && inner_ < width && journal_.report.newton_steps == 0)
    systems.push_back(
        system({inner_, width - inner_}, width,
               {context_.has_column_shifts() ? KrylovMethod::gmres : KrylovMethod::preconditioner_only,
                guard_reduction, guard_iterations}));
  return systems;
}

template <class T>
Matrix<T> InteriorProblem<T>::retract(const Matrix<T>& point, KrylovSolution<T> solution,
                                      const Chart& chart) {
  Matrix<T> step = zeros_like<T>(point);
  copy_into(solution.x, step);
  scale_columns(step, reciprocals(weights_));
  // The step has a part along the outer guards, which only the QR chart can take.
  if (chart.kind() != Chart::qr) step = step_towards(point, ritz_.bx(), point + step);
  return context_.pencil.metric.retract(point, step, chart);
}

template class InteriorProblem<double>;
template class InteriorProblem<Complex>;

}  // namespace grassmann
