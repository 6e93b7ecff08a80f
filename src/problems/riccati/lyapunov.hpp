#pragma once

#include "linalg/dense/matrix_sign.hpp"
#include "newton/krylov.hpp"

namespace grassmann {

/// The equation Sᵀ Z + Z S = C of each Newton step in turn, with a preconditioner that is rebuilt when
/// needed.
class LyapunovEquation {
 public:
  using Block = Matrix<double>;

  enum class Inverse {
    sign,   ///< Fast, and kept for as long as it serves, but inaccurate for an S that is far from normal.
    schur,  ///< Bartels and Stewart's solver: backward stable, and made anew for each S.
  };

  /// `kept` is the sign iteration of a nearby equation, or empty. `exact` solves to working accuracy.
  LyapunovEquation(Inverse kind, bool exact, LyapunovSolver kept = {})
      : kind_(kind), exact_(exact), solver_(std::move(kept)), on_trial_(static_cast<bool>(solver_)) {}

  void move_to(Block s, Block c);
  const Block& s() const { return s_; }

  StepSystem<double> system(double error, double tolerance);

  /// Notes how the last system was solved.
  void solved(const KrylovSolution<double>& solution);

  /// Z, roughly. Empty if S is not stable.
  Block rough_solution();

  /// For the next equation; empty if it is stale.
  LyapunovSolver kept() const { return kind_ == Inverse::sign && !stale_ ? solver_ : LyapunovSolver(); }
  bool has_rebuilt() const { return has_rebuilt_; }

 private:
  void rebuild();

  Inverse kind_;
  bool exact_;
  LyapunovSolver solver_;
  bool on_trial_;  ///< The solver is another equation's.
  bool stale_ = false, has_rebuilt_ = false;
  Block s_, c_;
};

/// The sign iteration in single precision, or in double if S is close to unstable. Empty if S is not stable.
LyapunovSolver stable_lyapunov_solver(const Matrix<double>& s);

}  // namespace grassmann
