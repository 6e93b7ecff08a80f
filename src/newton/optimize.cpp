#include "grassmann/newton/optimize.hpp"

#include <cmath>
#include <optional>

#include "linalg/entrywise.hpp"
#include "linalg/random.hpp"
#include "newton/cost_problem.hpp"
#include "newton/newton_loop.hpp"

namespace grassmann {
namespace {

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
  const KrylovRequest request{KrylovMethod::truncated_cg, 1e-8, 500, 1e8};
  Block direction =
      manifold.project(x, krylov_solve(problem, noise, request, options.petsc_prefix + "saddle_").x);
  scale(direction, 1 / norm(direction));
  Block image = zeros_like<double>(x);
  problem.apply(direction, image);
  const double curvature = dot(direction, image);
  if (!(curvature < -1e-8 * problem.unit())) return std::nullopt;
  const double value = problem.value(x);
  for (int halvings = 1; halvings < 14; ++halvings) {
    const double t = std::ldexp(1.0, -halvings);
    Block moved = manifold.geodesic(x, direction, t);
    if (problem.value(moved) < value + 0.25 * t * t * curvature) return moved;
  }
  return std::nullopt;
}

Optimum optimize(const Manifold& manifold, const Cost& cost, const OptimizeOptions& options, double sign) {
  const NewtonOptions& newton = options.newton;
  Journal journal(manifold.grid(), newton);
  CostProblem problem(manifold, cost, sign, newton);
  Block x = options.start != nullptr ? manifold.point(*options.start) : manifold.random_point(newton.seed);
  journal.report.start = options.start != nullptr ? "given" : "random";

  const Safeguard safeguard = journal.safeguarded() ? Safeguard::trust_region : Safeguard::none;
  Status status = newton_iterate(problem, x, safeguard, newton.tolerance, journal);
  while (status == Status::converged && newton.verify) {
    auto lower = escape_saddle(manifold, problem, x, journal);
    if (!lower) {
      journal.note("no direction of negative curvature was found; the optimum may be only local");
      break;
    }
    if (!journal.safeguarded()) {
      journal.report.verified = false;
      journal.note("the iteration converged to a saddle point");
      status = Status::wrong_subspace;
      break;
    }
    x = std::move(*lower);
    status = newton_iterate(problem, x, safeguard, newton.tolerance, journal);
  }
  const double value = sign * problem.value(x);
  return {std::move(x), value, journal.finish(status)};
}

/// The smallest of error(t) over a range of step lengths t.
DerivativeCheck best_of_steps(const std::function<double(double)>& error) {
  DerivativeCheck check{infinity};
  for (const double step : {1e-2, 1e-3, 1e-4, 1e-5, 1e-6}) check.error = std::min(check.error, error(step));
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
  Block claimed = zeros_like<double>(x);
  problem.apply(w, claimed);
  return best_of_steps([&](double t) {
    const Block estimate = problem.hessian(w, problem.differenced_hessian(w, t));
    return relative(norm(estimate - claimed), std::max(norm(estimate), norm(claimed)));
  });
}

}  // namespace grassmann
