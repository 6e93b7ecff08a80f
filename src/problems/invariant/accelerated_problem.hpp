// Method: Gauss–Newton with subspace acceleration, for the eigenvalues of a sparse pencil nearest to a shift.
// Each Newton equation gets one pass through the factors, for the main directions of its residual, and no
// correction is thrown away. In place of a chart, the harmonic Rayleigh–Ritz step gives the next point. It
// treats the guards exactly, and shares each correction among all columns, which GMRES cannot.
#pragma once

#include "newton/newton_problem.hpp"
#include "problems/invariant/linearization.hpp"
#include "problems/invariant/shift_invert_space.hpp"

namespace grassmann {

/// A point holds the wanted Schur vectors, and those whose eigenvalues are too close to them to be left out.
template <class T>
class AcceleratedInvariantProblem final : public NewtonProblem<T> {
 public:
  /// `at` is set at a point that has converged.
  AcceleratedInvariantProblem(ShiftInvertSpace<T>& space, const Ranking& ranking, Index wanted,
                              const Journal& journal, Linearization<T>& at)
      : space_(space), ranking_(ranking), wanted_(wanted), journal_(journal), at_(at) {}

  /// The first point, for a space that is empty: the first `settled` columns of a block. The first step
  /// corrects all of the block.
  Matrix<T> start_from(const Matrix<T>& x, Index settled);
  /// The best point of a space that is not. Empty if that has too few finite eigenvalues.
  Matrix<T> best_point();

  Evaluation evaluate(Matrix<T>& point) override;
  std::vector<StepSystem<T>> linearize(double error, double tolerance) const override;
  Matrix<T> retract(const Matrix<T>& point, KrylovSolution<T> solution, const Chart& chart) override;
  Matrix<T> as_start(const Matrix<T>& point) const override { return space_.pencil().unbalanced(point); }

 private:
  /// How many Ritz values may be wanted, or tie with those that are.
  Index count_leading();
  /// From products with A and B, which see the rounding that the space does not.
  Evaluation measure(const Matrix<T>& point);

  ShiftInvertSpace<T>& space_;
  const Ranking& ranking_;
  Index wanted_;
  const Journal& journal_;
  Linearization<T>& at_;
  Evaluation predicted_;  ///< What the space says of its best point.
  Matrix<T> directions_;  ///< For the next step. Empty if there is none to take.
  int steps_ = 0;
};

}  // namespace grassmann
