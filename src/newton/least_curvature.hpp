// Method: LOBPCG with one vector, on the tangent space. A Hessian product may be a Fock build, so there are
// no guards.
#pragma once

#include "newton/journal.hpp"
#include "newton/objective.hpp"

namespace grassmann {

template <class T>
struct Curvature {
  enum { negative, converged, unknown } outcome = unknown;
  double value =
      0;  ///< The Rayleigh quotient of `direction`, and so a bound on the lowest eigenvalue from above.
  Matrix<T> direction{};  ///< Of length 1.
};

/// The lowest eigenpair of the Hessian, from a random start. It ends early at a value under −`noise`.
template <class T>
Curvature<T> least_curvature(const Objective<T>& objective, const typename Objective<T>::Point& point,
                             double noise, Journal& journal);

}  // namespace grassmann
