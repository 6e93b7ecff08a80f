#include "newton/cost_problem.hpp"

#include <fmt/format.h>

#include "linalg/random.hpp"
#include "newton/tuning.hpp"

namespace grassmann {

using namespace tuning::newton;

template <class T>
Matrix<T> random_tangent(const Objective<T>& objective, const Matrix<T>& x, std::uint64_t seed) {
  if (objective.dimension() == 0) return zeros_like<T>(x);
  // Not the seed itself: a random point would then give the columns that X spans.
  const Matrix<T> w =
      objective.project(x, random_matrix<T>(x.layout(), x.rows(), x.columns(), mix(mix(seed, 2), 1)));
  return (1 / norm(w)) * w;
}

template <class T>
double gradient_error(const Objective<T>& objective, const typename Objective<T>::Point& point,
                      const Matrix<T>& w) {
  const double slope = 2 * dot(point.euclidean, w);
  const auto value_at = [&](double t) {
    return objective.at(objective.retract(point.x, t * w, Chart::exp)).value;
  };
  double error = infinity;
  for (const double t : difference_steps) {
    const double estimate = (value_at(t) - value_at(-t)) / (2 * t);
    error = std::min(error, estimate == slope
                                ? 0
                                : std::abs(estimate - slope) / std::max(std::abs(estimate), std::abs(slope)));
  }
  return error;
}

template <class T>
double CostProblem<T>::unit() const {
  return std::max({norm(point_.euclidean), curvature_, std::numeric_limits<double>::min()});
}

template <class T>
Matrix<T> CostProblem<T>::hessian_times(const Matrix<T>& v) const {
  const Matrix<T> w = objective_.project(point_.x, v);
  Matrix<T> image = objective_.hessian_times(point_, w);
  if (const double ratio = norm(image) / norm(w); std::isfinite(ratio))
    curvature_ = std::max(curvature_, ratio);
  return image;
}

template <class T>
Evaluation CostProblem<T>::evaluate(Matrix<T>& point) {
  const bool is_first = point_.x.empty(), is_rejection = !before_.x.empty() && norm(point - before_.x) == 0;
  if (is_rejection) {
    point_ = std::exchange(before_, {});
  } else {
    if (!before_.x.empty()) rejections_ = 0;
    before_ = std::exchange(point_, objective_.at(point));
  }
  // The first projection leaves an error of ε ‖G X‖, which near a solution rivals the gradient.
  gradient_ = objective_.project(point, objective_.project(point, point_.euclidean));
  const double length = objective_.dimension() == 0 ? 0 : norm(gradient_);
  // G X may vanish at a solution, so it cannot be the only yardstick for a start that is one.
  const bool lacks_yardstick =
      is_first && gradient_tolerance_ == 0 && length > journal_.tolerance() * unit() && length > unit() / 2;
  // A preconditioned step sees only the soft directions, while rounding comes from the stiff ones.
  const bool may_be_rounding = is_rejection && length < least_measurable_residual * unit();
  if (lacks_yardstick || may_be_rounding)
    hessian_times(random_tangent(objective_, point, journal_.options().seed));
  Evaluation evaluation{
      .residual = length / unit(), .cost = point_.value, .value = sign_ * point_.value, .gradient = length};
  if (gradient_tolerance_ > 0)
    evaluation.error_if_stuck = evaluation.error =
        std::min(evaluation.error, journal_.tolerance() * 2 * length / gradient_tolerance_);

  if (is_rejection && ++rejections_ == suspicious_rejections &&
      evaluation.residual > least_measurable_residual) {
    if (const double error = gradient_error(objective_, point_, (1 / length) * gradient_);
        error > wrong_gradient_error) {
      journal_.note(
          fmt::format("the gradient does not agree with differences of the value: its relative error is "
                      "{:.1g}; see check_derivatives",
                      error));
      evaluation.error_if_stuck = evaluation.error = infinity;
    }
  }
  return evaluation;
}

template <class T>
std::vector<StepSystem<T>> CostProblem<T>::linearize(double error, double tolerance) const {
  const auto limit =
      static_cast<int>(std::min(iterations_a_dimension * (objective_.dimension() + 1), most_iterations));
  const double forcing =
      std::min(loosest_forcing, std::max(norm(gradient_) / unit(), forcing_margin * tolerance / error));
  // A cost may fall by many orders of magnitude, and its Hessian with it.
  curvature_ *= curvature_memory;
  return one_system<T>(
      {-1 * gradient_, [this](const Matrix<T>& v, Matrix<T>& image) { copy_into(hessian_times(v), image); },
       [this](const Matrix<T>& v, Matrix<T>& image) { copy_into(objective_.precondition(point_, v), image); },
       journal_.options().method == Method::automatic
           ? KrylovRequest{KrylovMethod::truncated_cg, forcing, limit}
           : KrylovRequest{KrylovMethod::minres, working_accuracy, limit}});
}

template <class T>
Matrix<T> CostProblem<T>::retract(const Matrix<T>& point, KrylovSolution<T> solution, const Chart& chart) {
  return objective_.retract(point, objective_.project(point, std::move(solution.x)), chart);
}

#define INSTANTIATE(T)                                                                     \
  template class CostProblem<T>;                                                           \
  template Matrix<T> random_tangent(const Objective<T>&, const Matrix<T>&, std::uint64_t); \
  template double gradient_error(const Objective<T>&, const Objective<T>::Point&, const Matrix<T>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
