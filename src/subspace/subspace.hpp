// The search space of the one iteration. RayleighRitz is its Hermitian form, and RationalKrylov the other.
#pragma once

#include "newton/newton_problem.hpp"

namespace grassmann {

/// The columns that a Newton step moves: the wanted ones, and any that nearly tie with them. The long
/// matrices are views of the space's own.
template <class T>
struct Point {
  Matrix<T> x, s, residual;  ///< R = A X − B X S, where S is diagonal or a Schur form.
  Matrix<T> range, test;     ///< Π = I − range testᴴ removes the span of B X.
  Matrix<T> mass{};          ///< B X = range mass. Empty for the identity.
  /// They scale each column of R to the length that has to fall to the tolerance.
  std::vector<double> weights{};
  bool is_definite = false;  ///< The Sylvester operator is, as at an end of a Hermitian spectrum.
};

/// It remembers every pass through the shifts, and holds the present point.
template <class T>
class Subspace {
 public:
  virtual ~Subspace() = default;

  // The start.

  /// Factors where the region and the space's values call for it. False if the stage lacks its factor.
  virtual bool place_shifts() = 0;
  /// True once Newton's method can take over.
  virtual bool resolves_region() = 0;
  /// Adds a pass. False if the stage has none left, or they gain nothing.
  virtual bool expand() = 0;
  /// Moves to the best point that it holds. False if there is none.
  virtual bool take_best() = 0;

  // The Newton steps.

  /// A basis of the present point; and the same with its guards, in the user's coordinates.
  virtual Matrix<T> basis() const = 0;
  virtual Matrix<T> as_start() const = 0;
  /// Moves to the Ritz or Schur vectors of a basis, or to a point of its own that outranks them.
  virtual Evaluation move_to(const Matrix<T>& basis) = 0;
  /// After the last step.
  virtual void finish() {}

  /// With room, the space is the preconditioner of the Sylvester equation.
  virtual bool has_room() const = 0;
  virtual Point<T> point() = 0;
  /// Adds a pass on the part of r that is longer than `negligible`, and returns the solution of the projected
  /// equation Π (A W − B W S) = r. S is that of the point, with its columns scaled as those of r are.
  virtual Matrix<T> correct(const Matrix<T>& s, const Matrix<T>& r, double negligible) = 0;
  /// What the shifts alone make of r, for a Krylov method that needs a fixed preconditioner.
  virtual Matrix<T> correct_plainly(const Matrix<T>& s, const Matrix<T>& r) = 0;

  /// Without room: the equations of the whole block, and the step that their solutions stand for.
  virtual std::vector<StepSystem<T>> block_systems(double error, double tolerance) = 0;
  virtual Matrix<T> block_step(Matrix<T> solution) { return solution; }
};

}  // namespace grassmann
