// The units of a sequence of quadratic pencils, and the way to and from their companion forms.
#pragma once

#include "pencil/companion.hpp"
#include "problems/invariant/solver.hpp"

namespace grassmann {

template <class T>
class QuadraticSolver {
 public:
  explicit QuadraticSolver(const QuadraticOptions& options);
  QuadraticSolver(const QuadraticSolver&) = delete;
  QuadraticSolver& operator=(const QuadraticSolver&) = delete;

  QuadraticModes solve(const QuadraticPencil<T>& given, const SolveOverrides& overrides = {});
  void transfer(const RectangularOperator<T>& p);
  ModeFollower<Complex>& modes() { return modes_; }

 private:
  /// The pencil is D (λ² M + λ C + K) D, and the rest is as in Companion.
  struct Units {
    RowValues d;
    double gamma = 0, weight = 0;
  };

  /// The matrices in units that suit roots of the size γ, which are the present ones unless those are far
  /// off.
  Companion<T> in_units(const QuadraticPencil<T>& sparse, double gamma, double weight);
  /// The first γ and weight, by inverse iteration.
  std::pair<double, double> estimate_sizes(const QuadraticPencil<T>& sparse, Index wanted);
  /// From [x; λx] in the user's units to the companion's vectors, for the power −1, and back.
  template <class S>
  Matrix<S> converted_stack(Matrix<S> stack, int power) const;
  Matrix<T> start_for(const Companion<T>& companion, Index wanted) const;
  QuadraticModes solve_companion(const Companion<T>& companion, const SolveOverrides& overrides);

  QuadraticOptions options_;
  Index size_ = 0;
  Units units_;
  std::pair<double, double> found_sizes_;  ///< The γ and the weight that the last answer calls for.
  /// The companion's tolerance over the quadratic's, as far as these units have needed a smaller one.
  double tolerance_share_ = 1;
  Matrix<Complex> start_;       ///< The user's, or the last answer after a change of units or mesh.
  Matrix<Complex> last_stack_;  ///< [x; λx] of the last answer.
  std::shared_ptr<SparseAnalysis<T>> analysis_ = std::make_shared<SparseAnalysis<T>>();
  std::optional<InvariantSolver<T>> solver_;
  ModeFollower<Complex> modes_;
};

}  // namespace grassmann
