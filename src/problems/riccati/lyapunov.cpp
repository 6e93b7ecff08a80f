#include "problems/riccati/lyapunov.hpp"

#include "linalg/dense/schur.hpp"
#include "linalg/dense/triangular_sylvester.hpp"
#include "linalg/entrywise.hpp"
#include "newton/newton_loop.hpp"
#include "problems/riccati/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::riccati;
using Block = Matrix<double>;

LyapunovSolver schur_lyapunov_solver(const Block& s) {
  const double size = std::max(largest_magnitude(s), tiny);
  if (!std::isfinite(size)) return {};
  Schur<double> form = schur((1 / size) * s);
  return [size, q = std::move(form.q), triangular = TriangularSylvester<double>(form.t, 0)](
             const Block& c, Block& z) mutable {
    Block y = redistributed(adjoint_times(q, c * q), {c.grid(), Distribution::rows});
    triangular.solve_lyapunov(y);
    multiply(1 / size, q * redistributed(y, q.layout()), Op::plain, q, Op::adjoint, 0, z);
  };
}

/// An estimate of the error solves the very equation with which the next step begins, and so may the first
/// estimate of the next stage. So the last solution is kept, and serves any multiple of its right-hand side.
LyapunovSolver remembering(LyapunovSolver solver) {
  if (!solver) return {};
  return [solver = std::move(solver), last = std::make_shared<std::pair<Block, Block>>()](const Block& c,
                                                                                          Block& z) {
    auto& [direction, solution] = *last;
    const double size = std::max(norm(c), tiny);
    Block unit = (1 / size) * c;
    if (direction.empty() || !(norm(std::move(direction) - unit) <= same_direction)) {
      solution = zeros_like<double>(c);
      solver(unit, solution);
    }
    direction = std::move(unit);
    convert(solution, z, size);
  };
}

}  // namespace

LyapunovSolver stable_lyapunov_solver(const Block& s) {
  const LyapunovSolver solver = sign_lyapunov_solver<float>(s);
  return solver ? solver : sign_lyapunov_solver<double>(s);
}

void LyapunovEquation::move_to(Block s, Block c) {
  s_ = std::move(s);
  c_ = std::move(c);
  if (kind_ == Inverse::schur) solver_ = {};
}

void LyapunovEquation::rebuild() {
  solver_ = {};
  solver_ = kind_ == Inverse::schur ? schur_lyapunov_solver(s_) : remembering(stable_lyapunov_solver(s_));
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
    solver_ ? solver_(v, image) : copy_into(v, image);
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

Block LyapunovEquation::rough_solution() {
  if (!solver_) rebuild();
  if (!solver_) return {};
  Block z = zeros_like<double>(c_);
  // The sign iteration's range is that of single precision.
  const double size = std::max(largest_magnitude(c_), tiny);
  solver_((1 / size) * c_, z);
  return size * std::move(z);
}

}  // namespace grassmann
