#pragma once

#include "linalg/dense/lyapunov_solver.hpp"
#include "newton/krylov.hpp"

namespace grassmann {

/// The equation Sᵀ Z + Z S = C of each Newton step in turn, with a preconditioner that is rebuilt when
/// needed.
class LyapunovEquation {
 public:
  using Block = Matrix<double>;

  using Solver = std::shared_ptr<LyapunovSolver>;

  /// A sign iteration is kept for as long as it serves, and a Schur form is made anew for each S.
  enum class Inverse { sign, schur };

  /// `kept` is the sign iteration of a nearby equation, or empty. `exact` solves to working accuracy.
  LyapunovEquation(Inverse kind, bool exact, Solver kept = {})
      : kind_(kind), exact_(exact), solver_(std::move(kept)), on_trial_(static_cast<bool>(solver_)) {}

  void move_to(Block s, Block c);
  const Block& s() const { return s_; }

  StepSystem<double> system(double error, double tolerance);

  /// Notes how the last system was solved.
  void solved(const KrylovSolution<double>& solution);

  /// About ‖D Z D‖. Infinite if S is not stable.
  double solution_norm(const std::vector<double>& d);

  /// For the next equation; empty if it is stale.
  Solver kept() const { return kind_ == Inverse::sign && !stale_ ? solver_ : nullptr; }
  bool has_rebuilt() const { return has_rebuilt_; }

 private:
  void rebuild();

  Inverse kind_;
  bool exact_;
  Solver solver_;
  bool on_trial_;  ///< The solver is another equation's.
  bool stale_ = false, has_rebuilt_ = false;
  Block s_, c_;
};

}  // namespace grassmann
