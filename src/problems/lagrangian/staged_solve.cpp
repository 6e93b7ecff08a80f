#include "problems/lagrangian/staged_solve.hpp"

#include <array>

#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/dense/qr.hpp"
#include "manifold/symplectic.hpp"
#include "problems/lagrangian/tuning.hpp"

namespace grassmann {

using tuning::lagrangian::rounding;
using Stage = LagrangianStage;

StageLabel Stage::label() const {
  constexpr std::array names{"previous", "given", "single-precision-decomposition",
                             "double-precision-decomposition"};
  return {{names[start], origin_of(start == previous, start == given)}, "diagonal", safeguard};
}

std::vector<Stage> choose_lagrangian_plan(Origin origin, Safeguard safeguard) {
  std::vector<Stage> plan{{Stage::single_decomposition, safeguard}, {Stage::double_decomposition, safeguard}};
  if (origin != Origin::nothing)
    plan.insert(plan.begin(), {origin == Origin::previous ? Stage::previous : Stage::given, safeguard});
  return plan;
}

/// The eigenvectors of a null space need not be isotropic; they come last, so the QR factorisation replaces
/// them by a Lagrangian half of it.
template <class U>
Matrix<double> LagrangianSolve::upper_half() const {
  const Matrix<U> upper = lowest_eigen(converted<U>(h_, -factor_), manifold_.columns()).vectors;
  return as_real(householder_q(as_complex(converted<double>(redistributed(upper, manifold_.layout())))));
}

bool LagrangianSolve::start(const Stage& stage, std::optional<Status> /*before*/) {
  x_ = stage.start == Stage::previous               ? *warm_
       : stage.start == Stage::given                ? manifold_.point(*warm_)
       : stage.start == Stage::single_decomposition ? upper_half<float>()
                                                    : upper_half<double>();
  return true;
}

Status LagrangianSolve::refine(const Stage& stage) {
  return newton_iterate(problem_, x_, stage.safeguard, journal_);
}

/// The spectrum of H is that of S and of −S, to within the residual, so the signs of the Ritz values decide.
bool LagrangianSolve::verify(const Stage& /*stage*/) {
  if (!journal_.options().verify) return true;
  Report& report = journal_.report;
  const double gap = 2 * problem_.ritz_values().back();
  const double residual = problem_.residual_norm() + epsilon<double>;
  const double resolution = std::max(journal_.tolerance(), rounding);
  report.verified = gap >= -resolution - residual;
  if (!*report.verified) return false;
  report.unique = gap > resolution;
  if (gap > 2 * residual) report.subspace_error_bound = residual / (gap - residual);
  if (!*report.unique)
    journal_.note("the matrix is singular to within the tolerance, so the subspace is not unique");
  return true;
}

Eigenspace<double> LagrangianSolve::result(Status status) {
  std::vector<double> eigenvalues = problem_.ritz_values();
  for (double& value : eigenvalues) value = value / factor_ + 0.0;
  journal_.report.eigenvalue_error_bounds.assign(eigenvalues.size(),
                                                 (problem_.residual_norm() + rounding) / factor_);
  return {std::move(x_), std::move(eigenvalues), journal_.finish(status)};
}

}  // namespace grassmann
