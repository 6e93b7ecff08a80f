/// @file
/// Newton's method for any smooth cost F(P) of the projector P = X Xᵀ.
#pragma once

#include <functional>

#include "grassmann/manifold/manifold.hpp"
#include "grassmann/newton/options.hpp"

namespace grassmann {

/// The functions are called on all ranks together, and never see or return an n×n matrix.
struct Cost {
  using Block = Matrix<double>;  ///< An n×m matrix.

  /// F(P).
  std::function<double(const Block& x)> value{};

  /// G V, where the symmetric matrix G is the Euclidean gradient ∇F(P).
  std::function<Block(const Block& x, const Block& v)> gradient{};

  /// Hess F(ξ) X, for ξ = W Xᵀ + X Wᵀ. If absent, differences of the gradient are used.
  std::function<Block(const Block& x, const Block& w)> hessian{};

  /// Optional. A positive definite approximation to the inverse of the Riemannian Hessian (of its negative,
  /// when maximising), applied to W.
  std::function<Block(const Block& x, const Block& w)> preconditioner{};
};

/// For `minimize` and `maximize`.
struct OptimizeOptions {
  const Matrix<double>* start = nullptr;  ///< Any basis. Random if null.

  /// The tolerance is on the length of the Riemannian gradient, over the larger of its length at a random
  /// point and the length of G X.
  NewtonOptions newton{};
};

/// The result of `minimize` or `maximize`.
struct Optimum {
  Matrix<double> basis;  ///< Orthonormal.
  double value = 0;      ///< The cost there.
  Report report;         ///< How the solve went.
};

/// A local minimum. The automatic method uses a trust region, and leaves a saddle that it can detect.
Optimum minimize(const Manifold& manifold, const Cost& cost, const OptimizeOptions& options = {});
/// A local maximum, likewise.
Optimum maximize(const Manifold& manifold, const Cost& cost, const OptimizeOptions& options = {});

/// How well a derivative agrees with differences.
struct DerivativeCheck {
  double error = 0;  ///< Relative difference from central differences, at the best step length.

  /// True if the error is no more than the differences explain.
  bool passed() const { return error < 1e-6; }
};

/// Compares the gradient with differences of the value, at a random point in a random direction.
DerivativeCheck check_gradient(const Manifold& manifold, const Cost& cost, std::uint64_t seed = 0);

/// Compares the Hessian with differences of the gradient, likewise.
DerivativeCheck check_hessian(const Manifold& manifold, const Cost& cost, std::uint64_t seed = 0);

}  // namespace grassmann
