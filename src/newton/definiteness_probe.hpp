// Method: conjugate gradients on K Y = G, for a Gaussian G, leave the residual p(K M⁻¹) G. While all
// curvatures are positive, so are the roots of p, and then |p(λ)| ≥ 1 for every λ ≤ 0. If K is not definite,
// M⁻¹ K has a unit eigenvector u with such a λ, and the residual never gets shorter than uᴴ G, which is
// Gaussian too. So a short residual shows that K is definite, at O(n²) an iteration.
// Rounding moves that part of the residual by no more than the steps times the errors of their products.
#pragma once

#include "newton/gaussian_probes.hpp"
#include "newton/step_system.hpp"

namespace grassmann {

/// K on a subspace, with a positive definite preconditioner there. How well that suits K affects only the
/// number of iterations.
template <class T>
struct ProbedMatrix {
  LinearMap<T> apply, precondition;
  std::function<void(Matrix<T>&)> project;  ///< Removes from a residual what the subspace does not see.
  double rounding;                          ///< The error of a product, relative to the length of the vector.
  /// What takes the place of that length, for products that err by less. May be empty.
  std::function<double(const Matrix<T>&)> rounded_length{};
  std::function<bool()> should_stop{};  ///< Collective. May be empty.
};

enum class Definiteness {
  shown,
  refuted,  ///< A direction without positive curvature was found.
  blurred,  ///< K is so nearly singular that the rounding of its products hides the answer.
  unknown,
};

template <class T>
Definiteness probe_definiteness(const ProbedMatrix<T>& k, const GaussianProbes<T>& probes,
                                const Layout& layout, Index rows, Index most_iterations);

}  // namespace grassmann
