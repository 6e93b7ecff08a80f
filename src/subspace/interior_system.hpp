// Method: Algorithm 1 at a saddle point of the Rayleigh quotient, for a space without room. The equations
// Π (A − θⱼ B) wⱼ = −rⱼ are indefinite, and are solved by GMRES. Π removes only the wanted columns and the
// guards close to them. The others enter through the preconditioner, so their errors do not slow the steps.
#pragma once

#include "subspace/step_context.hpp"

namespace grassmann {

/// For the columns from `first` on, with these shifts, on the complement of the first `held`.
template <class T>
LinearMap<T> interior_preconditioner(const StepContext<T>& context, const Ritz<T>& ritz, Index first,
                                     const std::vector<double>& shifts, Index held);

/// They refer to the pencil and the pairs.
template <class T>
std::vector<StepSystem<T>> interior_systems(const StepContext<T>& context, const Ritz<T>& ritz, double error,
                                            double tolerance);

/// The step that their solutions stand for.
template <class T>
Matrix<T> interior_step(const StepContext<T>& context, const Ritz<T>& ritz, const Matrix<T>& solution);

}  // namespace grassmann
