#pragma once

#include "newton/journal.hpp"
#include "newton/newton_problem.hpp"
#include "newton/objective.hpp"

namespace grassmann {

/// An objective as a Newton problem in tangent vectors.
template <class T>
class CostProblem final : public NewtonProblem<T> {
 public:
  using Point = typename Objective<T>::Point;

  /// `sign` is what the objective has multiplied the user's cost by.
  CostProblem(const Objective<T>& objective, double sign, double gradient_tolerance, Journal& journal)
      : objective_(objective), sign_(sign), gradient_tolerance_(gradient_tolerance), journal_(journal) {}

  Evaluation evaluate(Matrix<T>& point) override;
  std::vector<StepSystem<T>> linearize(double error, double tolerance) const override;
  Matrix<T> retract(const Matrix<T>& point, KrylovSolution<T> solution, const Chart& chart) override;

  const Point& point() const { return point_; }
  const Matrix<T>& gradient() const { return gradient_; }

  /// The size against which gradients and curvatures count as small.
  double unit() const;

 private:
  Matrix<T> hessian_times(const Matrix<T>& v) const;

  const Objective<T>& objective_;
  double sign_, gradient_tolerance_;
  Journal& journal_;
  Point point_, before_;  ///< The trust region returns to the one before when it rejects a step.
  Matrix<T> gradient_;
  mutable double curvature_ = 0;  ///< The size of the Hessian, as the latest products have shown it.
  int rejections_ = 0;
};

/// The relative error of the gradient along a tangent W of length 1, at the best length of a central
/// difference.
template <class T>
double gradient_error(const Objective<T>& objective, const typename Objective<T>::Point& point,
                      const Matrix<T>& w);

/// A tangent vector of length 1, or 0 if there is none.
template <class T>
Matrix<T> random_tangent(const Objective<T>& objective, const Matrix<T>& x, std::uint64_t seed);

}  // namespace grassmann
