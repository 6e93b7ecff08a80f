#include "grassmann/newton/optimize.hpp"

#include <cmath>
#include <optional>

#include "linalg/entrywise.hpp"
#include "linalg/random.hpp"
#include "newton/cost_problem.hpp"
#include "newton/newton_loop.hpp"
#include "newton/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::newton;
using Block = Matrix<double>;

/// A point with a lower cost, if a direction of negative curvature is found at the critical point X.
/// Truncated CG on a random right-hand side follows the first such direction to the far boundary of its
/// region.
std::optional<Block> escape_saddle(const Manifold& manifold, CostProblem& problem, const Block& x,
                                   Journal& journal) {
  const Stopwatch watch(journal.report.seconds.verify);
  const NewtonOptions& options = journal.options();
  if (manifold.dimension() == 0) return std::nullopt;
  const Block noise =
      problem.unit() * manifold.random_tangent(x, mix(options.seed, journal.report.history.size()));
  const KrylovRequest request{KrylovMethod::truncated_cg, saddle_tolerance, saddle_iterations, saddle_radius};
  Block direction =
      manifold.project(x, krylov_solve(problem.system(noise, request), options.petsc_prefix + "saddle_").x);
  scale(direction, 1 / norm(direction));
  const double curvature = dot(direction, problem.hessian_times(direction));
  if (!(curvature < -least_curvature * problem.unit())) return std::nullopt;
  const double value = problem.value(x);
  for (int halvings = 1; halvings <= most_halvings; ++halvings) {
    const double t = std::ldexp(1.0, -halvings);
    Block moved = manifold.geodesic(x, direction, t);
    if (problem.value(moved) < value + sufficient_decrease * t * t * curvature) return moved;
  }
  return std::nullopt;
}

Optimum optimize(const Manifold& manifold, const Cost& cost, const OptimizeOptions& options, double sign) {
  const NewtonOptions& newton = options.newton;
  Journal journal(manifold.grid(), newton);
  CostProblem problem(manifold, cost, sign, newton);
  Block x = options.start != nullptr ? manifold.point(*options.start) : manifold.random_point(newton.seed);
  journal.report.start = options.start != nullptr ? "given" : "random";

  const Safeguard safeguard = newton.method == Method::automatic ? Safeguard::trust_region : Safeguard::none;
  Status status = newton_iterate(problem, x, safeguard, journal);
  while (status == Status::converged && newton.verify) {
    auto lower = escape_saddle(manifold, problem, x, journal);
    if (!lower) {
      journal.note("no direction of negative curvature was found; the optimum may be only local");
      break;
    }
    if (safeguard == Safeguard::none) {
      journal.report.verified = false;
      journal.note("the iteration converged to a saddle point");
      status = Status::wrong_subspace;
      break;
    }
    x = std::move(*lower);
    status = newton_iterate(problem, x, safeguard, journal);
  }
  const double value = sign * problem.value(x);
  return {std::move(x), value, journal.finish(status)};
}

/// The smallest of error(t) over a range of step lengths t.
DerivativeCheck best_of_steps(const std::function<double(double)>& error) {
  DerivativeCheck check{infinity};
  for (const double step : difference_steps) check.error = std::min(check.error, error(step));
  return check;
}

double relative(double difference, double size) {
  return difference == 0 ? 0 : difference / size;
}

}  // namespace

Optimum minimize(const Manifold& manifold, const Cost& cost, const OptimizeOptions& options) {
  return optimize(manifold, cost, options, 1);
}

Optimum maximize(const Manifold& manifold, const Cost& cost, const OptimizeOptions& options) {
  return optimize(manifold, cost, options, -1);
}

DerivativeCheck check_gradient(const Manifold& manifold, const Cost& cost, std::uint64_t seed) {
  const NewtonOptions options;
  CostProblem problem(manifold, cost, 1, options);
  Block x = manifold.random_point(seed);
  problem.evaluate(x);
  const Block w = manifold.random_tangent(x, seed);
  const double slope = manifold.inner(problem.gradient(), w);
  return best_of_steps([&](double t) {
    const double estimate =
        (problem.value(manifold.geodesic(x, w, t)) - problem.value(manifold.geodesic(x, w, -t))) / (2 * t);
    return relative(std::abs(estimate - slope), std::max(std::abs(estimate), std::abs(slope)));
  });
}

DerivativeCheck check_hessian(const Manifold& manifold, const Cost& cost, std::uint64_t seed) {
  const NewtonOptions options;
  CostProblem problem(manifold, cost, 1, options);
  Block x = manifold.random_point(seed);
  problem.evaluate(x);
  const Block w = manifold.random_tangent(x, seed);
  const Block claimed = problem.hessian_times(w);
  return best_of_steps([&](double t) {
    const Block estimate = problem.hessian(w, problem.differenced_hessian(w, t));
    return relative(norm(estimate - claimed), std::max(norm(estimate), norm(claimed)));
  });
}

}  // namespace grassmann
