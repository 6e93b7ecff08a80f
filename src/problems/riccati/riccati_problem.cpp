#include "problems/riccati/riccati_problem.hpp"

#include "linalg/blocks.hpp"
#include "linalg/dense/lu.hpp"
#include "linalg/entrywise.hpp"
#include "manifold/symplectic.hpp"
#include "problems/riccati/tuning.hpp"

namespace grassmann {

using namespace tuning::riccati;
using Block = Matrix<double>;

OrthonormalChartProblem::OrthonormalChartProblem(const Hamiltonian& equation, LyapunovEquation& lyapunov,
                                                 Block h, double weight)
    : equation_(equation),
      lyapunov_(lyapunov),
      weight_(weight),
      manifold_(equation.grid(), equation.size()),
      h_(std::move(h)) {
  const auto lengths = column_norms(h_);
  scale(h_, 1 / std::max(*std::max_element(lengths.begin(), lengths.end()), tiny));
}

Evaluation OrthonormalChartProblem::evaluate(Block& point) {
  const Block image = h_ * point;
  complement_ = times_j(point);
  Block coupling = adjoint_times(complement_, image);
  symmetrize(coupling);
  const double residual = std::ranges::max(column_norms(coupling));
  lyapunov_.move_to(adjoint_times(point, image), std::move(coupling));
  return {residual, weight_ * residual};
}

Block OrthonormalChartProblem::retract(const Block& point, KrylovSolution<double> solution,
                                       const Chart& chart) {
  lyapunov_.solved(solution);
  return manifold_.retract(point, complement_ * solution.x, chart);
}

Block OrthonormalChartProblem::as_start(const Block& point) const {
  const Block graph = graph_of(point);
  return graph.empty() ? Block(point.grid(), point.columns(), point.columns()) : equation_.to_original(graph);
}

Evaluation GraphChartProblem::evaluate(Block& point) {
  Hamiltonian::Defect defect = equation_.defect(point);
  lyapunov_.move_to(std::move(defect.s), std::move(defect.c));
  closed_loop_ = std::move(defect.closed_loop);
  if (!by_correction_) return {defect.original, weight_ * defect.relative, defect.relative};
  const double error = estimate_error(point);
  return {defect.original, std::max(weight_ * defect.relative, error / error_in_tolerances),
          error <= largest_error ? defect.relative : infinity};
}

Block GraphChartProblem::retract(const Block& point, KrylovSolution<double> solution, const Chart&) {
  lyapunov_.solved(solution);
  return point + solution.x;
}

double GraphChartProblem::estimate_error(const Block& point) {
  const double size = lyapunov_.solution_norm(reciprocals(equation_.scaling()));
  const double estimate = size == 0 ? 0 : size / equation_.solution_size(point);
  return estimates_.emplace_back(std::isnan(estimate) ? infinity : estimate);
}

double GraphChartProblem::recent_error() const {
  // The last is the best point's, evaluated again if the two before it stalled.
  const bool stalled = estimates_.size() > 2 && std::ranges::count(estimates_, estimates_.back()) > 1;
  return *std::max_element(estimates_.end() - (stalled ? 3 : 1), estimates_.end());
}

Block graph_of(const Block& basis) {
  const Index n = basis.columns();
  const Lu<double> upper(block(basis, {0, n}, {0, n}));
  if (upper.singular()) return {};
  Block graph = upper.solve(adjoint(block(basis, {n, n}, {0, n})), Op::adjoint);
  if (!(largest_magnitude(graph) < largest_graph)) return {};
  symmetrize(graph);
  return graph;
}

Block basis_of(const Block& graph) {
  return lagrangian_orthonormalized(
      stacked(identity<double>(graph.layout(), graph.rows(), graph.rows()), graph));
}

}  // namespace grassmann
