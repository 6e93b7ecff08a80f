#pragma once

#include "linalg/operator_backend.hpp"

namespace grassmann {

/// The relative error of an operator's products, as it shows in their linearity. It is far above the rounding
/// for one that computes in single precision, or that solves by iteration. It is 0 for a stored matrix.
/// What lies along so many `dominant` images is left out.
template <class T>
double product_noise(const OperatorBackend<T>& a, Index dominant = 0);

/// What can be asked of a result beside that noise.
inline constexpr double margin_over_noise = 30;

/// A lower bound on ‖A‖₂ by the power method, so that residuals over it are never understated. It remembers
/// its vector: the next matrix of a sequence usually costs one product.
template <class T>
class NormEstimator {
 public:
  /// `name` is for messages. Throws InputError if A is not finite, or is plainly not Hermitian when it should
  /// be.
  double operator()(const OperatorBackend<T>& a, bool hermitian, const std::string& name);

  /// The Rayleigh quotient of a random vector, for the last matrix if it was Hermitian.
  double typical_eigenvalue() const { return typical_; }

  /// The last matrix times a random vector, which is the same for all.
  const Matrix<T>& sketch() const { return sketch_; }

 private:
  double typical_ = 0;
  Matrix<T> random_;  ///< Kept, as drawing it costs more than a sparse product.
  Matrix<T> dominant_, sketch_;
  double previous_ = 0;
};

}  // namespace grassmann
