#include "newton/cost_problem.hpp"

#include <cmath>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/random.hpp"
#include "parallel/collective.hpp"

namespace grassmann {

CostProblem::CostProblem(const Manifold& manifold, const Cost& cost, double sign,
                         const NewtonOptions& options)
    : manifold_(manifold), cost_(cost), sign_(sign), options_(options) {
  if (!cost.value || !cost.gradient) throw InputError("a cost needs a value and a gradient");
  // G X may vanish at the solution, so it cannot be the only yardstick.
  const Block probe = manifold.random_point(mix(options.seed, 3));
  const double size = norm(manifold.gradient(probe, call(cost.gradient, probe, probe, 1)));
  typical_gradient_ = std::isfinite(size) ? size : 0;
}

CostProblem::Block CostProblem::call(const std::function<Block(const Block&, const Block&)>& function,
                                     const Block& x, const Block& v, double factor) const {
  Block result;
  collectively(x.grid(), [&] { result = function(x, v); });
  require_same_shape(result, x);
  return factor * redistributed(result, x.layout());
}

double CostProblem::value(const Block& x) const {
  double result = 0;
  collectively(x.grid(), [&] { result = cost_.value(x); });
  broadcast(x.grid(), &result, 1);
  return sign_ * result;
}

Evaluation CostProblem::evaluate(Block& point) {
  x_ = point;
  gx_ = call(cost_.gradient, x_, x_, sign_);
  // The first projection leaves an error of ε ‖G X‖, which near a solution rivals the gradient.
  gradient_ = manifold_.project(x_, manifold_.gradient(x_, gx_));
  unit_ = std::max({norm(gx_), typical_gradient_, std::numeric_limits<double>::min()});
  return {manifold_.dimension() == 0 ? 0 : norm(gradient_) / unit_, value(x_)};
}

CostProblem::Block CostProblem::right_hand_side() {
  return -1 * gradient_;
}

KrylovRequest CostProblem::krylov_request(double residual) const {
  const int limit = static_cast<int>(std::min<Index>(10 * manifold_.dimension() + 10, 2000));
  if (options_.method != Method::automatic) return {KrylovMethod::minres, 1e-14, limit};
  const double forcing = std::min(0.1, std::max(residual, 0.1 * options_.tolerance / residual));
  return {KrylovMethod::truncated_cg, forcing, limit};
}

CostProblem::Block CostProblem::differenced_hessian(const Block& w, double step) const {
  const double size = norm(w);
  if (size == 0) return w;
  const double t = step / size;
  const auto gradient_at = [&](double time) {
    return call(cost_.gradient, manifold_.retract(x_, time * w), x_, sign_ / (2 * t));
  };
  return gradient_at(t) - gradient_at(-t);
}

CostProblem::Block CostProblem::hessian(const Block& w, const Block& hx) const {
  return manifold_.hessian(x_, w, gx_, call(cost_.gradient, x_, w, sign_), hx);
}

void CostProblem::apply(const Block& v, Block& image) {
  const Block w = manifold_.project(x_, v);
  const Block hx =
      cost_.hessian ? call(cost_.hessian, x_, w, sign_) : differenced_hessian(w, std::cbrt(epsilon<double>));
  copy_into(hessian(w, hx), image);
}

void CostProblem::precondition(const Block& v, Block& image) {
  if (!cost_.preconditioner) return copy_into(v, image);
  copy_into(manifold_.project(x_, call(cost_.preconditioner, x_, v, 1)), image);
}

CostProblem::Block CostProblem::retract(const Block& point, Block solution, const Chart& chart) {
  return manifold_.retract(point, manifold_.project(point, std::move(solution)), chart);
}

}  // namespace grassmann
