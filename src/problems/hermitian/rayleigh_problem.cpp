#include "problems/hermitian/rayleigh_problem.hpp"

namespace grassmann {

using namespace tuning::hermitian;

template <class T>
bool RayleighProblem<T>::drift_is_small(const std::vector<double>& drift, double share) const {
  for (Index j = 0; j < context_.window.wanted; ++j) {
    if (!(drift[j] <= share * journal_.tolerance() * std::sqrt(ritz_.sensitivity[j]))) return false;
  }
  return true;
}

template <class T>
Ritz<T> RayleighProblem<T>::updated(const Matrix<T>& point, const Matrix<T>& step) const {
  if (!context_.suits_single(ritz_) || context_.pencil.scaling) return {};
  std::vector<double> drift = column_norms(step);
  for (Index j = 0; j < ritz_.width(); ++j)
    drift[j] = std::hypot(ritz_.drift[j], single_product_rounding * drift[j]);
  if (!drift_is_small(drift, drift_share)) return {};

  Matrix<T> image = ritz_.image();
  Matrix<T> change = converted<T>(context_.single_a * converted<Single<T>>(step));
  // xᴴ A w is known in double too, from A x. Putting that in keeps the rounding out of the Ritz values.
  std::vector<double> corrections = column_dots(image, step);
  std::ranges::transform(corrections, column_dots(ritz_.x, change), corrections.begin(), std::minus());
  add_scaled_columns(ritz_.bx(), corrections, change);
  add(1, change, image);
  const Span<T> span{point, std::move(image), context_.pencil.metric.times(point), drift};
  Ritz<T> ritz = rayleigh_ritz(context_.pencil, span, point.columns());
  // A wanted column may have taken over the drift of a guard.
  return !ritz.x.empty() && drift_is_small(ritz.drift, 2 * drift_share) ? std::move(ritz) : Ritz<T>();
}

template <class T>
Evaluation RayleighProblem<T>::evaluate(Matrix<T>& point) {
  if (const Matrix<T> step = point - ritz_.x; norm(step) != 0) {
    Ritz<T> next = updated(point, step);
    if (next.x.empty()) next = rayleigh_ritz(context_.pencil, point);
    if (next.x.empty()) return {infinity};
    ritz_ = std::move(next);
    point = ritz_.x;
  }
  return context_.evaluation(ritz_, errors());
}

template <class T>
std::vector<StepSystem<T>> RayleighProblem<T>::linearize(double /*error*/, double tolerance) const {
  return RayleighEquation<T>(context_, ritz_, errors(), tolerance).systems();
}

template <class T>
Matrix<T> RayleighProblem<T>::retract(const Matrix<T>& point, KrylovSolution<T> solution,
                                      const Chart& chart) {
  const RayleighEquation<T> equation(context_, ritz_, errors(), journal_.tolerance());
  return context_.pencil.metric.retract(point, equation.step(std::move(solution.x)), chart);
}

template class RayleighProblem<double>;
template class RayleighProblem<Complex>;

}  // namespace grassmann
