#include "newton/newton_loop.hpp"

#include <cmath>
#include <numbers>

#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "newton/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::newton;

/// Follows the error, and keeps the best point.
template <class T>
class Watchdog {
 public:
  /// False once the iteration should be given up.
  bool observe(const Matrix<T>& point, double error, bool costly) {
    const double expected = costly ? expected_reduction_if_costly : expected_reduction;
    poor_steps_ = error < expected * least_error_ ? 0 : poor_steps_ + 1;
    if (error < least_error_) {
      least_error_ = error;
      best_ = point;
    }
    return poor_steps_ < most_poor_steps && error < divergence * least_error_;
  }

  bool has_better_than(double error) const { return !best_.empty() && !(error <= least_error_); }
  Matrix<T> take_best() { return std::move(best_); }

 private:
  Matrix<T> best_;
  double least_error_ = infinity;
  int poor_steps_ = 0;
};

/// The radius is on the Frobenius norm of a tangent vector.
class TrustRegion {
 public:
  explicit TrustRegion(Index columns)
      : largest_(std::sqrt(static_cast<double>(columns)) * std::numbers::pi / 2),
        radius_(largest_ / shrinking_factor) {}

  bool collapsed() const { return radius_ < epsilon<double>; }

  /// A step within the radius, whichever Krylov method makes it. Notes the decrease that it promises.
  template <class T>
  KrylovSolution<T> propose(StepSystem<T> system, const std::string& prefix) {
    system.request.radius = radius_;
    KrylovSolution<T> step = krylov_solve(system, prefix);
    length_ = norm(step.x);
    if (!(length_ < longest_step)) return step;
    if (length_ * on_the_boundary > radius_) {
      scale(step.x, radius_ / length_);
      length_ = radius_;
      step.model_decrease.reset();
    }
    promised_ = step.model_decrease
                    ? *step.model_decrease
                    : 2 * dot(system.right_hand_side, step.x) - dot(step.x, applied(system.apply, step.x));
    return step;
  }

  bool accept(const Evaluation& before, const Evaluation& after) {
    const double noise = cost_noise * std::abs(before.cost);
    const bool measurable = std::abs(promised_) > noise && before.residual > least_measurable_residual;
    double quality = after.gradient < before.gradient ? 1 : 0;
    if (measurable || (promised_ > noise && quality == 0)) {
      quality = promised_ > 0 ? (before.cost - after.cost) / promised_ : 0;
    }
    if (!(quality >= shrinking_quality))
      radius_ = length_ / shrinking_factor;
    else if (quality > growing_quality && length_ > on_the_boundary * radius_)
      radius_ = std::min(growing_factor * radius_, largest_);
    return quality > least_accepted_quality;
  }

 private:
  double largest_, radius_;
  double length_ = 0, promised_ = 0;
};

/// The solutions side by side, with the iterations of the slowest.
template <class T>
KrylovSolution<T> solve_in_turn(std::vector<StepSystem<T>> systems, const std::string& prefix) {
  if (systems.size() == 1) return krylov_solve(systems[0], prefix);
  Index columns = 0;
  for (const StepSystem<T>& system : systems) columns += system.right_hand_side.columns();
  const Matrix<T>& first = systems[0].right_hand_side;
  KrylovSolution<T> whole{Matrix<T>(first.layout(), first.rows(), columns)};
  columns = 0;
  for (StepSystem<T>& system : systems) {
    const KrylovSolution<T> part = krylov_solve(std::exchange(system, {}), prefix);
    copy_into(part.x, whole.x, 0, std::exchange(columns, columns + part.x.columns()));
    whole.iterations = std::max(whole.iterations, part.iterations);
    whole.converged = whole.converged && part.converged;
  }
  return whole;
}

}  // namespace

double forcing_term(double error, double tolerance, double attainable) {
  const double remaining = std::min(forcing_margin * tolerance / error, loosest_forcing);
  const double steps = std::ceil(std::log(remaining) / std::log(std::min(attainable, loosest_forcing)));
  return std::pow(remaining, 1 / std::max(steps, 1.0));
}

template <class T>
Status newton_iterate(NewtonProblem<T>& problem, Matrix<T>& point, Safeguard safeguard, Journal& journal) {
  Report& report = journal.report;
  const NewtonOptions& options = journal.options();
  const auto evaluate = [&](Matrix<T>& at) {
    return timed(report.seconds.evaluate, [&] { return problem.evaluate(at); });
  };
  Watchdog<T> watchdog;
  TrustRegion region(point.columns());
  Evaluation current = evaluate(point);
  const auto end = [&](Status status) {
    if (watchdog.has_better_than(current.error)) {
      point = watchdog.take_best();
      current = evaluate(point);
    }
    report.residual = current.residual;
    const bool stuck = status == Status::stalled || status == Status::max_steps;
    return stuck && current.error_if_stuck <= journal.tolerance() ? Status::converged : status;
  };

  int iterations = 0;
  for (bool costly = false;;) {
    journal.record(
        current.residual, iterations, [&] { return AnyMatrix(problem.as_start(point)); }, current.value);
    if (current.error <= journal.tolerance()) return end(Status::converged);
    if (current.is_new_start) watchdog = {};
    if (safeguard == Safeguard::watchdog && !watchdog.observe(point, current.error, costly))
      return end(Status::stalled);
    if (!std::isfinite(current.error) || region.collapsed()) return end(Status::stalled);
    if (report.newton_steps >= options.max_steps) return end(Status::max_steps);
    if (journal.stop_requested()) return end(Status::interrupted);

    KrylovSolution<T> step = timed(report.seconds.krylov, [&] {
      auto systems = problem.linearize(current.error, journal.tolerance());
      const int limit = systems[0].request.iteration_limit;
      auto solution = safeguard == Safeguard::trust_region
                          ? region.propose(std::move(systems[0]), options.petsc_prefix)
                          : solve_in_turn(std::move(systems), options.petsc_prefix);
      iterations = solution.iterations;
      costly = iterations >= limit;
      return solution;
    });
    if (!(norm(step.x) < longest_step)) return end(Status::stalled);
    ++report.newton_steps;
    Matrix<T> candidate =
        timed(report.seconds.retract, [&] { return problem.retract(point, std::move(step), options.chart); });
    const Evaluation next = evaluate(candidate);
    if (safeguard != Safeguard::trust_region || region.accept(current, next)) {
      point = std::move(candidate);
      current = next;
    } else {
      current = evaluate(point);
    }
  }
}

#define INSTANTIATE(T) template Status newton_iterate(NewtonProblem<T>&, Matrix<T>&, Safeguard, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
