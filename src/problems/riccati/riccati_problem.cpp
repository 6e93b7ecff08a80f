#include "problems/riccati/riccati_problem.hpp"

#include "linalg/blocks.hpp"
#include "linalg/dense/lu.hpp"
#include "linalg/entrywise.hpp"
#include "manifold/symplectic.hpp"
#include "newton/newton_loop.hpp"

namespace grassmann {

namespace {

using Block = Matrix<double>;

/// A preconditioner costs about as much as this many iterations, so a step that needs more calls for a new
/// one.
constexpr int iterations_per_rebuild = 2;

}  // namespace

void LyapunovProblem::linearize(Block s, Block c) {
  s_ = std::move(s);
  c_ = std::move(c);
}

bool LyapunovProblem::is_stable() {
  solver_.reset();
  iterations_ = 0;
  inherited_ = false;
  // Single precision serves unless S is close to unstable.
  solver_ = lyapunov_solver<float>(s_);
  if (!solver_) solver_ = lyapunov_solver<double>(s_);
  return solver_ != nullptr;
}

void LyapunovProblem::inherit(std::shared_ptr<LyapunovSolver> solver) {
  solver_ = std::move(solver);
  inherited_ = true;
}

std::shared_ptr<LyapunovSolver> LyapunovProblem::preconditioner() const {
  return iterations_ > iterations_per_rebuild ? nullptr : solver_;
}

void LyapunovProblem::rebuild() {
  is_stable();
  has_rebuilt_ = true;
}

Block LyapunovProblem::right_hand_side() {
  // A small matrix is cheap to prepare for, and may be one whose stability hangs on the last digits.
  constexpr Index small = 200;
  if (s_.rows() <= small) {
    solver_ = lyapunov_solver<double>(s_);
    inherited_ = false;
  } else if (!preconditioner()) {
    rebuild();
  }
  return c_;
}

KrylovSolution<double> LyapunovProblem::solve(const Block& right_hand_side, const KrylovRequest& request,
                                              const std::string& prefix) {
  // After a jump an inherited preconditioner is useless, so it gets only a short trial.
  KrylovRequest first = request;
  if (inherited_) first.iteration_limit = iterations_per_rebuild + 1;
  auto solution = krylov_solve(*this, right_hand_side, first, prefix);
  int wasted = 0;
  if (inherited_ && !solution.converged) {
    wasted = solution.iterations;
    rebuild();
    solution = krylov_solve(*this, right_hand_side, request, prefix);
  }
  iterations_ = solution.iterations;
  solution.iterations += wasted;
  return solution;
}

KrylovRequest LyapunovProblem::krylov_request(double residual) const {
  if (tolerance_ == 0) return {KrylovMethod::gmres, 1e-14, 60};
  // The relative residual hides the size of the error, and one iteration gains more than this anyway.
  constexpr double attainable = 1e-3;
  // The residual of the last Lyapunov equation is the next Riccati residual, so the usual margin is too wide.
  constexpr double slack = 1.7;
  return {KrylovMethod::gmres, forcing_term(residual, slack * tolerance_, attainable), 30};
}

void LyapunovProblem::apply(const Block& v, Block& image) {
  // Z is symmetric, so Z S is the transpose of Sᵀ Z.
  multiply(2, s_, Op::adjoint, v, Op::plain, 0, image);
  symmetrize(image, transposed_);
}

void LyapunovProblem::precondition(const Block& v, Block& image) {
  if (solver_)
    solver_->solve(v, image);
  else
    copy_into(v, image);
  symmetrize(image, transposed_);
}

OrthonormalChartProblem::OrthonormalChartProblem(const Hamiltonian& equation, double tolerance)
    : LyapunovProblem(tolerance),
      equation_(equation),
      manifold_(equation.grid(), equation.size()),
      h_(equation.matrix()) {
  const auto lengths = column_norms(h_);
  scale(h_, 1 / std::max(*std::max_element(lengths.begin(), lengths.end()), 1e-300));
}

Evaluation OrthonormalChartProblem::evaluate(Block& point) {
  const Block image = h_ * point;
  complement_ = times_j(point);
  Block coupling = adjoint_times(complement_, image);
  symmetrize(coupling);
  const auto residuals = column_norms(coupling);
  linearize(adjoint_times(point, image), std::move(coupling));
  return {*std::max_element(residuals.begin(), residuals.end())};
}

Block OrthonormalChartProblem::retract(const Block& point, Block solution, const Chart& chart) {
  return manifold_.retract(point, complement_ * solution, chart);
}

Block OrthonormalChartProblem::as_start(const Block& point) const {
  const Block graph = graph_of(point);
  return graph.empty() ? Block(point.grid(), point.columns(), point.columns()) : equation_.to_original(graph);
}

Evaluation GraphChartProblem::evaluate(Block& point) {
  Hamiltonian::Defect defect = equation_.defect(point);
  linearize(std::move(defect.closed_loop), -1 * std::move(defect.residual));
  original_residual_ = defect.original;
  return {defect.relative};
}

Block GraphChartProblem::retract(const Block& point, Block solution, const Chart&) {
  return point + solution;
}

Block graph_of(const Block& basis) {
  const Index n = basis.columns();
  const Lu<double> upper(block(basis, {0, n}, {0, n}));
  if (upper.singular()) return {};
  Block graph = upper.solve(adjoint(block(basis, {n, n}, {0, n})), Op::adjoint);
  if (!(largest_magnitude(graph) < 10 / epsilon<double>)) return {};
  symmetrize(graph);
  return graph;
}

Block basis_of(const Block& graph) {
  return lagrangian_orthonormalized(
      stacked(identity<double>(graph.layout(), graph.rows(), graph.rows()), graph));
}

}  // namespace grassmann
