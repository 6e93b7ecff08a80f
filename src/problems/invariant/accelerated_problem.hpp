// Method: Gauss–Newton with subspace acceleration, for the eigenvalues of a sparse pencil nearest to a shift.
// Each Newton equation gets one pass through the factors, for the main directions of its residual, and no
// correction is thrown away. In place of a chart, the harmonic Rayleigh–Ritz step gives the next point. It
// treats the guards exactly, and shares each correction among all columns, which GMRES cannot.
#pragma once

#include "newton/journal.hpp"
#include "newton/newton_problem.hpp"
#include "problems/invariant/linearization.hpp"
#include "problems/invariant/shift_invert_space.hpp"

namespace grassmann {

/// For a pencil of type T, and a space of type S. A point holds the wanted Schur vectors, and those whose
/// eigenvalues are too close behind them to be left out.
template <class T, class S>
class AcceleratedInvariantProblem final : public NewtonProblem<T> {
 public:
  AcceleratedInvariantProblem(const GeneralPencil<T>& a, ShiftInvertSpace<S>& space, const Ranking& ranking,
                              Index wanted, const Journal& journal)
      : a_(a), space_(space), ranking_(ranking), wanted_(wanted), journal_(journal) {}

  /// For a space that is empty: the first step corrects all of this block.
  void correct_first(const Matrix<S>& block) { directions_ = space_.directions_for(block); }
  /// For one that is not. Empty if it has too few finite eigenvalues.
  Matrix<T> best_point();
  /// The Schur vectors of the space from which that point was made.
  Index leading() const { return leading_; }
  /// How far the shift had to move from the target.
  double offset() const { return std::abs(space_.factor().sigma - ranking_.target); }

  /// After a point has converged.
  Linearization<T> take_measured() { return std::move(measured_); }

  Evaluation evaluate(Matrix<T>& point) override;
  std::vector<StepSystem<T>> linearize(double error, double tolerance) const override;
  Matrix<T> retract(const Matrix<T>& point, KrylovSolution<T> solution, const Chart& chart) override;
  Matrix<T> as_start(const Matrix<T>& point) const override { return a_.unbalanced(point); }

 private:
  /// How many Ritz values may be wanted, or tie with those that are. 0 if there are too few.
  Index count_leading();
  /// The columns that a Ritz value adds to the point.
  Index columns_for(Index j);

  const GeneralPencil<T>& a_;
  ShiftInvertSpace<S>& space_;
  const Ranking& ranking_;
  Index wanted_;
  const Journal& journal_;
  Index leading_ = 0;
  Evaluation predicted_;  ///< What the space says of its best point.
  /// From products with A and B, which see the rounding that the space does not.
  Linearization<T> measured_;
  double measured_error_ = infinity;  ///< At the step before, if that had not converged.
  Matrix<S> directions_;              ///< For the next step. Empty if there is none to take.
  int steps_ = 0;
};

}  // namespace grassmann
