#include "newton/newton_loop.hpp"

#include <cmath>
#include <numbers>

#include "linalg/entrywise.hpp"

namespace grassmann {
namespace {

/// Follows the residual, and keeps the best point.
template <class T>
class Watchdog {
 public:
  /// False after two poor steps in a row, or one that made the residual far worse. More is expected of a step
  /// that used up its Krylov iterations.
  bool observe(const Matrix<T>& point, double residual, bool costly) {
    poor_steps_ = residual < (costly ? 0.05 : 0.5) * best_residual_ ? 0 : poor_steps_ + 1;
    if (residual < best_residual_) {
      best_residual_ = residual;
      best_ = point;
    }
    return poor_steps_ < 2 && residual < 10 * best_residual_;
  }

  bool has_better_than(double residual) const { return !best_.empty() && !(residual <= best_residual_); }
  Matrix<T> take_best() { return std::move(best_); }

 private:
  Matrix<T> best_;
  double best_residual_ = infinity;
  int poor_steps_ = 0;
};

/// The radius is on the Frobenius norm of a tangent vector.
class TrustRegion {
 public:
  explicit TrustRegion(Index columns)
      : largest_(std::sqrt(static_cast<double>(columns)) * std::numbers::pi / 2), radius_(largest_ / 4) {}

  double radius() const { return radius_; }
  bool collapsed() const { return radius_ < epsilon<double>; }

  /// Shortens the step to the radius, whichever Krylov method made it, and notes the decrease it promises.
  template <class T>
  void propose(NewtonProblem<T>& problem, const Matrix<T>& right_hand_side, Matrix<T>& step) {
    length_ = norm(step);
    if (length_ > radius_) scale(step, radius_ / length_);
    length_ = std::min(length_, radius_);
    Matrix<T> image = zeros_like<T>(step);
    problem.apply(step, image);
    promised_ = 2 * dot(right_hand_side, step) - dot(step, image);
  }

  bool accept(const Evaluation& before, const Evaluation& after) {
    // Close to the solution the cost changes by less than its rounding error, and only the residual can
    // judge.
    const double noise = 1e3 * epsilon<double> * std::abs(before.cost);
    const bool measurable = std::abs(promised_) > noise && before.residual > 1e-6;
    double quality = after.residual < before.residual ? 1 : 0;
    if (measurable || (promised_ > noise && quality == 0)) {
      quality = promised_ > 0 ? (before.cost - after.cost) / promised_ : 0;
    }
    if (!(quality >= 0.25))
      radius_ = length_ / 4;
    else if (quality > 0.75 && length_ > 0.99 * radius_)
      radius_ = std::min(2 * radius_, largest_);
    return quality > 0.1;
  }

 private:
  double largest_, radius_;
  double length_ = 0, promised_ = 0;
};

}  // namespace

double forcing_term(double residual, double tolerance, double attainable) {
  constexpr double loosest = 0.1;
  const double remaining = std::min(0.5 * tolerance / residual, loosest);
  const double steps = std::ceil(std::log(remaining) / std::log(std::min(attainable, loosest)));
  return std::pow(remaining, 1 / std::max(steps, 1.0));
}

template <class T>
Status newton_iterate(NewtonProblem<T>& problem, Matrix<T>& point, Safeguard safeguard, double tolerance,
                      Journal& journal) {
  Report& report = journal.report;
  const NewtonOptions& options = journal.options();
  const auto evaluate = [&](Matrix<T>& at) {
    const Stopwatch watch(report.seconds.evaluate);
    return problem.evaluate(at);
  };
  Watchdog<T> watchdog;
  TrustRegion region(point.columns());
  Evaluation current = evaluate(point);
  const auto end = [&](Status status) {
    if (watchdog.has_better_than(current.residual)) {
      point = watchdog.take_best();
      current = evaluate(point);
    }
    report.residual = current.residual;
    return status;
  };

  KrylovRequest request;
  for (int iterations = 0;;) {
    journal.record(current.residual, iterations, [&] { return AnyMatrix(problem.as_start(point)); });
    if (current.residual <= tolerance) return end(Status::converged);
    if (safeguard == Safeguard::watchdog &&
        !watchdog.observe(point, current.residual, iterations >= request.iteration_limit))
      return end(Status::stalled);
    if (!std::isfinite(current.residual) || region.collapsed()) return end(Status::stalled);
    if (report.newton_steps >= options.max_steps) return end(Status::max_steps);
    if (journal.stop_requested()) return end(Status::interrupted);

    Matrix<T> step;
    {
      const Stopwatch watch(report.seconds.krylov);
      request = problem.krylov_request(current.residual);
      if (safeguard == Safeguard::trust_region) request.radius = region.radius();
      const Matrix<T> right_hand_side = problem.right_hand_side();
      auto solution = problem.solve(right_hand_side, request, options.petsc_prefix);
      iterations = solution.iterations;
      step = std::move(solution.x);
      if (!(norm(step) < 1e100)) return end(Status::stalled);
      if (safeguard == Safeguard::trust_region) region.propose(problem, right_hand_side, step);
    }
    ++report.newton_steps;
    Matrix<T> candidate;
    {
      const Stopwatch watch(report.seconds.retract);
      candidate = problem.retract(point, std::move(step), options.chart);
    }
    const Evaluation next = evaluate(candidate);
    if (safeguard != Safeguard::trust_region || region.accept(current, next)) {
      point = std::move(candidate);
      current = next;
    } else {
      evaluate(point);
    }
  }
}

#define INSTANTIATE(T) \
  template Status newton_iterate(NewtonProblem<T>&, Matrix<T>&, Safeguard, double, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
