#include "grassmann/newton/optimize.hpp"

#include <fmt/format.h>

#include "grassmann/error.hpp"
#include "newton/cost_problem.hpp"
#include "newton/least_curvature.hpp"
#include "newton/newton_loop.hpp"
#include "newton/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::newton;

/// A point with a lower cost along a direction of negative curvature, if the cost can show one.
template <class T>
std::optional<Matrix<T>> leave_saddle(const Objective<T>& objective, const CostProblem<T>& problem,
                                      const Curvature<T>& curvature) {
  const double downhill = dot(problem.gradient(), curvature.direction) > 0 ? -1 : 1;
  for (int halvings = 1; halvings <= most_halvings; ++halvings) {
    const double t = std::ldexp(1.0, -halvings);
    auto moved =
        objective.at(objective.retract(problem.point().x, downhill * t * curvature.direction, Chart::exp));
    if (moved.value < problem.point().value + sufficient_decrease * t * t * curvature.value)
      return std::move(moved.x);
  }
  return std::nullopt;
}

/// Its one basis is the objective's point.
template <class T>
BasisOptimum<T> optimize(const Objective<T>& objective, double sign, Matrix<T> x, bool is_given,
                         NewtonOptions newton, const OptimizeLimits& limits) {
  if (!(limits.gradient_tolerance >= 0) || !(limits.seconds.value_or(0) >= 0))
    throw InputError("the tolerance on the gradient and the time limit must not be negative");
  if (limits.seconds) {
    newton.should_stop = [users = newton.should_stop, end = MPI_Wtime() + *limits.seconds] {
      return (users && users()) || MPI_Wtime() >= end;
    };
  }
  Journal journal(x.grid(), newton);
  journal.report.start = is_given ? "given" : "random";
  CostProblem<T> problem(objective, sign, limits.gradient_tolerance, journal);
  const Safeguard safeguard = newton.method == Method::automatic ? Safeguard::trust_region : Safeguard::none;
  const char* const optimum = sign > 0 ? "minimum" : "maximum";
  BasisOptimum<T> result;
  Status status = newton_iterate(problem, x, safeguard, journal);
  while (status == Status::converged && newton.verify && objective.dimension() > 0) {
    const double noise =
        std::max(least_curvature_share * problem.unit(), gradients_in_noise * norm(problem.gradient()));
    const Curvature<T> curvature = timed(journal.report.seconds.verify, [&] {
      return least_curvature(objective, problem.point(), noise, journal);
    });
    if (curvature.outcome == Curvature<T>::converged) {
      result.least_curvature = 2 * curvature.value;
      journal.note(fmt::format("a local {}{}: the least curvature is {:.2g}", optimum,
                               curvature.value > noise ? "" : ", or flat to second order in some direction",
                               *result.least_curvature));
      break;
    }
    std::optional<Matrix<T>> lower = curvature.outcome == Curvature<T>::negative
                                         ? leave_saddle(objective, problem, curvature)
                                         : std::nullopt;
    if (!lower) {
      journal.note(fmt::format(
          "not verified: the least curvature was not found, so this may be a saddle point and no {}",
          optimum));
      if (journal.stop_requested()) status = Status::interrupted;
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
  result.bases.push_back(std::move(x));
  result.value = sign * problem.point().value;
  result.report = journal.finish(status);
  return result;
}

Optimum optimize(const Manifold& manifold, const Cost& cost, const OptimizeOptions& options, double sign) {
  const bool is_given = options.start != nullptr;
  auto found =
      optimize(*make_projector_objective(manifold, cost, sign), sign,
               is_given ? manifold.point(*options.start) : manifold.random_point(options.newton.seed),
               is_given, options.newton, options.limits);
  return {std::move(found.bases[0]), found.value, std::move(found.report), found.least_curvature};
}

template <class T>
BasisOptimum<T> optimize(const Grid& grid, const BasisCost<T>& cost, const BasisOptions<T>& options,
                         double sign) {
  const auto objective = make_basis_objective(grid, cost, sign);
  const bool is_given = !options.start.empty();
  auto found = optimize<T>(
      *objective, sign,
      is_given ? objective->point_of(options.start) : objective->random_point(options.newton.seed), is_given,
      options.newton, options.limits);
  found.bases = objective->bases_of(found.bases[0]);
  return found;
}

template <class T>
DerivativeCheck check_gradient(const Objective<T>& objective, std::uint64_t seed) {
  const auto point = objective.at(objective.random_point(seed));
  return {gradient_error(objective, point, random_tangent(objective, point.x, seed))};
}

template <class T>
DerivativeCheck check_hessian(const Objective<T>& objective, std::uint64_t seed) {
  const auto point = objective.at(objective.random_point(seed));
  const Matrix<T> w = random_tangent(objective, point.x, seed), claimed = objective.hessian_times(point, w);
  DerivativeCheck check{infinity};
  for (const double step : difference_steps) {
    const Matrix<T> estimate = objective.hessian_times(point, w, step);
    const double difference = norm(estimate - claimed);
    check.error =
        std::min(check.error, difference == 0 ? 0 : difference / std::max(norm(estimate), norm(claimed)));
  }
  return check;
}

}  // namespace

Optimum minimize(const Manifold& manifold, const Cost& cost, const OptimizeOptions& options) {
  return optimize(manifold, cost, options, 1);
}

Optimum maximize(const Manifold& manifold, const Cost& cost, const OptimizeOptions& options) {
  return optimize(manifold, cost, options, -1);
}

template <class T>
BasisOptimum<T> minimize(const Grid& grid, const BasisCost<T>& cost, const BasisOptions<T>& options) {
  return optimize(grid, cost, options, 1);
}

template <class T>
BasisOptimum<T> maximize(const Grid& grid, const BasisCost<T>& cost, const BasisOptions<T>& options) {
  return optimize(grid, cost, options, -1);
}

DerivativeCheck check_gradient(const Manifold& manifold, const Cost& cost, std::uint64_t seed) {
  return check_gradient(*make_projector_objective(manifold, cost, 1), seed);
}

DerivativeCheck check_hessian(const Manifold& manifold, const Cost& cost, std::uint64_t seed) {
  return check_hessian(*make_projector_objective(manifold, cost, 1), seed);
}

template <class T>
std::pair<DerivativeCheck, DerivativeCheck> check_derivatives(const Grid& grid, const BasisCost<T>& cost,
                                                              std::uint64_t seed) {
  const auto objective = make_basis_objective(grid, cost, 1);
  return {check_gradient<T>(*objective, seed), check_hessian<T>(*objective, seed)};
}

#define INSTANTIATE(T)                                                                                     \
  template BasisOptimum<T> minimize(const Grid&, const BasisCost<T>&, const BasisOptions<T>&);             \
  template BasisOptimum<T> maximize(const Grid&, const BasisCost<T>&, const BasisOptions<T>&);             \
  template std::pair<DerivativeCheck, DerivativeCheck> check_derivatives(const Grid&, const BasisCost<T>&, \
                                                                         std::uint64_t);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
