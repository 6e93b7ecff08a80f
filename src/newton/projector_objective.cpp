// A cost of the projector, on the Grassmannian or the Lagrange Grassmannian.
#include "grassmann/error.hpp"
#include "linalg/entrywise.hpp"
#include "newton/objective.hpp"
#include "newton/tuning.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

using Block = Matrix<double>;

class ProjectorObjective final : public Objective<double> {
 public:
  ProjectorObjective(const Manifold& manifold, const Cost& cost, double sign)
      : manifold_(manifold), cost_(cost), sign_(sign) {
    if (!cost.value || !cost.gradient) throw InputError("a cost needs a value and a gradient");
  }

  Index dimension() const override { return manifold_.dimension(); }
  Block random_point(std::uint64_t seed) const override { return manifold_.random_point(seed); }
  Block project(const Block& x, Block v) const override { return manifold_.project(x, std::move(v)); }
  Block retract(const Block& x, const Block& w, const Chart& chart) const override {
    return manifold_.retract(x, w, chart);
  }

  Point at(Block x) const override {
    double value = 0;
    collectively(x.grid(), [&] { value = cost_.value(x); });
    broadcast(x.grid(), &value, 1);
    Block gx = call(cost_.gradient, x, x, sign_);
    return {std::move(x), sign_ * value, std::move(gx)};
  }

  Block hessian_times(const Point& point, const Block& w, std::optional<double> step) const override {
    const Block& x = point.x;
    if (norm(w) == 0) return w;
    const double t = step.value_or(tuning::newton::difference_step) / norm(w);
    const auto gradient_at = [&](double time) {
      return call(cost_.gradient, manifold_.retract(x, time * w), x, sign_ / (2 * t));
    };
    const Block hx =
        cost_.hessian && !step ? call(cost_.hessian, x, w, sign_) : gradient_at(t) - gradient_at(-t);
    return manifold_.hessian(x, w, point.euclidean, call(cost_.gradient, x, w, sign_), hx);
  }

  Block precondition(const Point& point, const Block& v) const override {
    return cost_.preconditioner ? project(point.x, call(cost_.preconditioner, point.x, v, 1)) : v;
  }

 private:
  /// Calls one of the user's functions so that all ranks fail together, and checks what it returns.
  static Block call(const std::function<Block(const Block&, const Block&)>& function, const Block& x,
                    const Block& v, double factor) {
    Block result;
    collectively(x.grid(), [&] { result = function(x, v); });
    require_same_shape(result, x);
    return factor * redistributed(result, x.layout());
  }

  const Manifold& manifold_;
  const Cost& cost_;
  double sign_;
};

}  // namespace

std::unique_ptr<Objective<double>> make_projector_objective(const Manifold& manifold, const Cost& cost,
                                                            double sign) {
  return std::make_unique<ProjectorObjective>(manifold, cost, sign);
}

}  // namespace grassmann
