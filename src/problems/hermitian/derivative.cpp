#include "problems/hermitian/derivative.hpp"

#include <fmt/format.h>

#include "grassmann/error.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "newton/krylov.hpp"
#include "problems/hermitian/tuning.hpp"

namespace grassmann {

using namespace tuning;

template <class T>
std::vector<Disc> discs_of(const Eigenspace<T>& answer) {
  const auto& bounds = answer.report.eigenvalue_error_bounds;
  std::vector<Disc> discs;
  for (const double value : answer.eigenvalues) {
    const double rounding = roundings_in_a_tie * ritz_rounding(answer.basis.columns()) * std::abs(value);
    discs.push_back(
        {value, std::max(rounding, discs.size() < bounds.size() ? bounds[discs.size()].value_or(0) : 0)});
  }
  return discs;
}

template <class T>
NewtonEquation<T>::NewtonEquation(Pencil<T> pencil, const Eigenspace<T>& at, const Matrix<T>& guards,
                                  ShiftSet<T> shifts, const NewtonOptions& options)
    : pencil_(std::move(pencil)), at_(at), shifts_(std::move(shifts)), options_(options) {
  if (at.basis.empty() || at.basis.rows() != pencil_.size() ||
      at.basis.columns() != std::ssize(at.eigenvalues) || at.basis.grid() != pencil_.grid())
    throw InputError(
        "a derivative needs an eigenvector for each eigenvalue, with the size and the grid of the matrices");
  if (at.report.unique == false)
    throw InputError(
        "the edge of the subspace cuts through equal eigenvalues, so it has no derivative; ask for all of "
        "them");
  x_ = pencil_.from_user(at.basis);
  bx_ = pencil_.mass_times(Op::plain, x_);
  const Ritz<T> measured = rayleigh_ritz(pencil_, x_);
  const double residual = measured.x.empty() ? infinity : measured.worst_error(measured.width());
  if (!(residual <= foreign_residual_ratio * std::max(at.report.residual, options.tolerance)))
    throw InputError(
        fmt::format("the eigenspace is not that of these matrices: its residual is {:.1e}", residual));

  theta_ = mapped(at.eigenvalues, [&](double value) { return value / pencil_.unit(); });
  if (!guards.empty()) guards_ = rayleigh_ritz(pencil_, pencil_.from_user(guards));
}

template <class T>
LinearMap<T> NewtonEquation<T>::preconditioner() const {
  std::vector<double> block = theta_;
  block.insert(block.end(), guards_.theta.begin(), guards_.theta.end());
  const auto [lowest, highest] = std::ranges::minmax(block);
  LinearMap<T> inverse = shifts_.solve(pencil_, {0, theta_, {lowest, highest}});
  if (!guards_.x.empty())
    inverse =
        beside_guards(guards_, 0, inverse, [this](Index g, Index j) { return guards_.theta[g] - theta_[j]; });
  return then_projected<T>(inverse, std::cref(x_), std::cref(bx_));
}

template <class T>
Matrix<T> NewtonEquation<T>::solve(const Matrix<T>& r, Report& report) {
  Journal journal(pencil_.grid(), options_);
  journal.name_start({!shifts_.empty()        ? "kept preconditioner"
                      : pencil_.has_entries() ? "factor"
                                              : "no preconditioner"});
  if (shifts_.empty() && pencil_.has_entries()) {
    // No other eigenvalue lies between the wanted ones, so from there every λ − σ has the sign of its λ − θ.
    const Stopwatch watch(journal.report.seconds.start);
    const auto [lowest, highest] = std::ranges::minmax(theta_);
    const double sigma = std::lerp(lowest, highest, generic_shifts[0]);
    const SharedSolver<T> solver = make_factor_solver(pencil_);
    if (solver->set_shift(pencil_, {.value = sigma, .margin = factor_rounding<T>(pencil_.size())}) ==
        FactorOutcome::factored)
      shifts_.adopt(solver);
  }

  // Residuals change their coordinates the other way round than vectors do.
  Matrix<T> right_hand_side = (-1 / pencil_.unit()) * pencil_.to_user(redistributed(r, x_.layout())),
            coefficients;
  right_hand_side.for_each([&](Index i, Index, T& entry) {
    entry = std::ranges::binary_search(pencil_.held_rows, i) ? T{} : entry;
  });
  const std::vector<double> lengths = normalize_columns(right_hand_side);
  if (!std::isfinite(length(lengths))) throw InputError("the change holds NaN or Inf");
  const double size = norm(right_hand_side);
  // Twice, as most of it may lie in the span of B X.
  for (int pass = 0; pass < 2; ++pass) remove_components(bx_, x_, right_hand_side, coefficients);

  const double tolerance = std::max(options_.tolerance, derivative_tolerance);
  const StepSystem<T> system{
      right_hand_side,
      then_projected(pencil_.shifted_product(theta_), std::cref(bx_), std::cref(x_)),
      preconditioner(),
      {KrylovMethod::gmres, tolerance * size / std::max(norm(right_hand_side), tiny), plain_limit}};
  KrylovSolution<T> solution =
      timed(journal.report.seconds.krylov, [&] { return krylov_solve(system, options_.petsc_prefix); });
  // This is a backward error, as A and B have norm 1.
  journal.report.residual =
      norm(applied(system.apply, solution.x) - right_hand_side) / std::max(size + norm(solution.x), tiny);
  journal.report.krylov_iterations = solution.iterations;
  report =
      journal.finish(solution.converged || journal.report.residual <= working_accuracy ? Status::converged
                                                                                       : Status::stalled);
  scale_columns(solution.x, lengths);
  return pencil_.to_user(std::move(solution.x));
}

template <class T>
EigenspaceDerivative<T> NewtonEquation<T>::derivative(const MatrixPair<T>& change) {
  const Matrix<T>& x = at_.basis;
  Matrix<T> r = change.a * x;
  if (change.b) subtract_scaled_columns(*change.b * x, at_.eigenvalues, r);
  EigenspaceDerivative<T> result{{}, std::vector<double>(x.columns()), {}};
  result.basis = solve(r, result.report);

  const Matrix<T> projected = redistributed(adjoint_times(x, r), {x.grid(), Distribution::replicated});
  for (const std::vector<Index>& members : clusters_of(discs_of(at_))) {
    Matrix<T> part(projected.layout(), std::ssize(members), std::ssize(members));
    part.for_each([&](Index i, Index j, T& entry) { entry = projected.local(members[i], members[j]); });
    const std::vector<double> slopes =
        members.size() == 1 ? diagonal(part) : hermitian_eigen(std::move(part)).values;
    for (std::size_t k = 0; k < members.size(); ++k) result.eigenvalues[members[k]] = slopes[k];
  }
  return result;
}

template <class T>
EigenspaceAdjoint<T> NewtonEquation<T>::adjoint(const EigenspaceGradient<T>& gradient) {
  const Matrix<T>& x = at_.basis;
  if (!gradient.basis.empty()) require_same_shape(gradient.basis, x);
  if (!gradient.eigenvalues.empty() && gradient.eigenvalues.size() != at_.eigenvalues.size())
    throw InputError(fmt::format("the gradient has {} entries for {} eigenvalues",
                                 gradient.eigenvalues.size(), at_.eigenvalues.size()));
  EigenspaceAdjoint<T> result{zeros_like<T>(x), {.status = Status::converged}};
  if (!gradient.basis.empty())
    result.multipliers = redistributed(solve(gradient.basis, result.report), x.layout());
  if (gradient.eigenvalues.empty()) return result;

  add_scaled_columns(x, gradient.eigenvalues, result.multipliers);
  for (const std::vector<Index>& members : clusters_of(discs_of(at_))) {
    const auto [least, largest] = std::ranges::minmax(values_at(gradient.eigenvalues, members));
    if (largest - least > std::sqrt(epsilon<T>) * std::max(-least, largest)) {
      result.report.notes.push_back(
          fmt::format("eigenvalue {} is repeated, and its copies have different weights, so the function has "
                      "no gradient here",
                      members[0] + 1));
    }
  }
  return result;
}

#define INSTANTIATE(T)              \
  template class NewtonEquation<T>; \
  template std::vector<Disc> discs_of(const Eigenspace<T>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
