// Method: Newton's method on the Grassmann manifold. A Krylov solver of PETSc takes the Sylvester equation
// Π (A W − B W S) = −R, and a chart makes the next point from X and W. The space that has kept all earlier
// corrections is the preconditioner, so an iteration gains as much as a step of a Davidson method does.
#pragma once

#include "newton/journal.hpp"
#include "pencil/pencil.hpp"
#include "subspace/subspace.hpp"

namespace grassmann {

/// The Newton equation at the present point of a space.
template <class T>
class Correction final : public NewtonProblem<T> {
 public:
  Correction(const Pencil<T>& pencil, Subspace<T>& space, Journal& journal)
      : pencil_(pencil), space_(space), journal_(journal) {}

  Evaluation evaluate(Matrix<T>& point) override;
  std::vector<StepSystem<T>> linearize(double error, double tolerance) const override;
  Matrix<T> retract(const Matrix<T>& point, KrylovSolution<T> solution, const Chart& chart) override;
  Matrix<T> as_start(const Matrix<T>& /*point*/) const override { return space_.as_start(); }

 private:
  const Pencil<T>& pencil_;
  Subspace<T>& space_;
  Journal& journal_;
};

}  // namespace grassmann
