#include "problems/riccati/lyapunov.hpp"

#include "newton/newton_loop.hpp"
#include "problems/riccati/tuning.hpp"

namespace grassmann {

using namespace tuning::riccati;

void LyapunovEquation::move_to(Block s, Block c) {
  s_ = std::move(s);
  c_ = std::move(c);
  if (kind_ == Inverse::schur) solver_ = {};
}

void LyapunovEquation::rebuild() {
  solver_ = {};
  solver_ = kind_ == Inverse::schur ? schur_lyapunov_solver(s_) : sign_lyapunov_solver(s_);
  on_trial_ = stale_ = false;
  has_rebuilt_ = kind_ == Inverse::sign;
}

StepSystem<double> LyapunovEquation::system(double error, double tolerance) {
  if (!solver_ || stale_) rebuild();
  const auto apply = [this, scratch = Block()](const Block& v, Block& image) mutable {
    // Z is symmetric, so Z S is the transpose of Sᵀ Z.
    multiply(2, s_, Op::adjoint, v, Op::plain, 0, image);
    symmetrize(image, scratch);
  };
  const auto precondition = [this, scratch = Block()](const Block& v, Block& image) mutable {
    solver_ ? solver_->solve(v, image) : copy_into(v, image);
    symmetrize(image, scratch);
  };
  // After a jump another equation's solver is useless, so it gets only a short trial.
  KrylovRequest request{KrylovMethod::gmres, forcing_term(error, forcing_slack * tolerance, attainable),
                        on_trial_ ? iterations_per_rebuild + 1 : inexact_limit};
  if (exact_) request = {KrylovMethod::gmres, working_accuracy, exact_limit};
  // Where S is far from normal, the rounding of a product with it exceeds the residual of a stable solver.
  if (kind_ == Inverse::schur) request.method = KrylovMethod::preconditioner_only;
  return {c_, apply, precondition, request};
}

void LyapunovEquation::solved(const KrylovSolution<double>& solution) {
  stale_ = solution.iterations > iterations_per_rebuild;
}

double LyapunovEquation::solution_norm(const std::vector<double>& d) {
  if (!solver_) rebuild();
  return solver_ ? solver_->solution_norm(c_, d) : infinity;
}

}  // namespace grassmann
