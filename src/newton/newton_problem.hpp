#pragma once

#include "grassmann/manifold/chart.hpp"
#include "newton/krylov.hpp"

namespace grassmann {

struct Evaluation {
  double residual = 0;  ///< What the tolerance is compared with.
  double cost = 0;      ///< Read by the trust region alone.
};

/// A problem as the Newton loop sees it. As a LinearSystem it is the Newton equation at the point last
/// evaluated, in whatever coordinates suit the problem.
template <class T>
class NewtonProblem : public LinearSystem<T> {
 public:
  /// Linearises at a point. It may exchange the basis for a more convenient one.
  virtual Evaluation evaluate(Matrix<T>& point) = 0;

  virtual Matrix<T> right_hand_side() = 0;

  /// How to solve the equation for a step from this residual.
  virtual KrylovRequest krylov_request(double residual) const = 0;

  /// A problem whose equation falls apart may solve the parts in turn.
  virtual KrylovSolution<T> solve(const Matrix<T>& right_hand_side, const KrylovRequest& request,
                                  const std::string& prefix) {
    return krylov_solve(*this, right_hand_side, request, prefix);
  }

  /// The point that a solution of the equation leads to.
  virtual Matrix<T> retract(const Matrix<T>& point, Matrix<T> solution, const Chart& chart) = 0;

  /// What a user would pass as the start, to continue from a point.
  virtual Matrix<T> as_start(const Matrix<T>& point) const { return point; }
};

}  // namespace grassmann
