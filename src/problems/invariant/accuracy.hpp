// When the Schur vectors of a nonsymmetric problem have converged.
#pragma once

#include "grassmann/newton/options.hpp"
#include "newton/newton_problem.hpp"
#include "problems/invariant/linearization.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {

/// How many times smaller than the tolerance the residual for an eigenvalue has to be. The tolerance alone
/// would leave one that is small beside the matrix with few digits.
inline double strictness(Complex eigenvalue, const NewtonOptions& options) {
  using namespace tuning::invariant;
  if (options.method != Method::automatic || options.reduce > 0) return 1;
  const double needed = std::max(rounding, own_size_slack * options.tolerance * std::abs(eigenvalue));
  return std::max(1.0, options.tolerance / needed);
}

/// Of the first `count` Schur vectors.
template <class T>
Evaluation evaluation_of(const Linearization<T>& at, Index count, const NewtonOptions& options) {
  const double residual = at.worst_residual(count);
  if (!(residual < infinity)) return {residual};
  const std::vector<double> norms = column_norms(at.residual);
  double error = residual;
  for (Index j = 0; j < count; ++j)
    error = std::max(error, norms[j] * strictness(at.eigenvalues[j], options));
  return {residual, error, residual};
}

}  // namespace grassmann
