#include "newton/cost_problem.hpp"

#include <cmath>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/random.hpp"
#include "newton/tuning.hpp"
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
  return {.residual = manifold_.dimension() == 0 ? 0 : norm(gradient_) / unit_, .cost = value(x_)};
}

std::vector<StepSystem<double>> CostProblem::linearize(double error, double tolerance) const {
  using namespace tuning::newton;
  const auto limit =
      static_cast<int>(std::min(iterations_a_dimension * (manifold_.dimension() + 1), most_iterations));
  const double forcing = std::min(loosest_forcing, std::max(error, loosest_forcing * tolerance / error));
  return one_system(
      system(-1 * gradient_, options_.method == Method::automatic
                                 ? KrylovRequest{KrylovMethod::truncated_cg, forcing, limit}
                                 : KrylovRequest{KrylovMethod::minres, working_accuracy, limit}));
}

StepSystem<double> CostProblem::system(Block right_hand_side, const KrylovRequest& request) const {
  const auto apply = [this](const Block& v, Block& image) { copy_into(hessian_times(v), image); };
  const auto precondition = [this](const Block& v, Block& image) {
    copy_into(manifold_.project(x_, call(cost_.preconditioner, x_, v, 1)), image);
  };
  return {std::move(right_hand_side), apply, cost_.preconditioner ? precondition : LinearMap<double>(),
          request};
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

CostProblem::Block CostProblem::hessian_times(const Block& v) const {
  const Block w = manifold_.project(x_, v);
  return hessian(w, cost_.hessian ? call(cost_.hessian, x_, w, sign_)
                                  : differenced_hessian(w, std::cbrt(epsilon<double>)));
}

CostProblem::Block CostProblem::retract(const Block& point, KrylovSolution<double> solution,
                                        const Chart& chart) {
  return manifold_.retract(point, manifold_.project(point, std::move(solution.x)), chart);
}

}  // namespace grassmann
