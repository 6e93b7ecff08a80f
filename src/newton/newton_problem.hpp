#pragma once

#include <vector>

#include "grassmann/manifold/chart.hpp"
#include "newton/krylov.hpp"

namespace grassmann {

struct Evaluation {
  double residual = 0;  ///< What the report shows.

  /// What has to fall to the tolerance. More than the residual, where that understates the error.
  double error = residual;

  /// The tolerance that the point counts as meeting if no further step gains anything.
  double error_if_stuck = error;

  double cost = 0;                ///< Read by the trust region alone.
  std::optional<double> value{};  ///< The cost as the user gave it, for the history.

  /// What the trust region compares where the cost cannot tell. Its unit must not change from step to step.
  double gradient = residual;
  /// The problem has left for a better point of its own, whose error is not to be compared with earlier ones.
  bool is_new_start = false;
};

/// A problem as the Newton loop sees it.
template <class T>
class NewtonProblem {
 public:
  virtual ~NewtonProblem() = default;

  /// Moves to a point. It may exchange the basis for a more convenient one.
  virtual Evaluation evaluate(Matrix<T>& point) = 0;

  /// The Newton equation at that point, in whatever coordinates suit the problem, for a step from `error`
  /// towards `tolerance`. An equation that falls apart by columns may come as several.
  virtual std::vector<StepSystem<T>> linearize(double error, double tolerance) const = 0;

  /// The point that the solutions of those equations, side by side, lead to.
  virtual Matrix<T> retract(const Matrix<T>& point, KrylovSolution<T> solution, const Chart& chart) = 0;

  /// What a user would pass as the start, to continue from a point.
  virtual Matrix<T> as_start(const Matrix<T>& point) const { return point; }
};

/// The result of `linearize` for an equation that stays whole.
template <class T>
std::vector<StepSystem<T>> one_system(StepSystem<T> system) {
  std::vector<StepSystem<T>> systems;
  systems.push_back(std::move(system));
  return systems;
}

}  // namespace grassmann
