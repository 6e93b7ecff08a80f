/// @file
/// Newton's method for any smooth cost F(P) of the projector P = X Xᵀ, or any cost of bases that depends on
/// their spans alone.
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

/// When `minimize` and `maximize` stop, besides the limits of NewtonOptions.
struct OptimizeLimits {
  /// A Riemannian gradient of this Frobenius norm is small enough, whatever the relative tolerance. 0 for
  /// never.
  double gradient_tolerance = 0;
  std::optional<double> seconds{};  ///< After so long the solve ends as interrupted.
};

/// For `minimize` and `maximize`.
struct OptimizeOptions {
  const Matrix<double>* start = nullptr;  ///< Any basis. Random if null.

  /// The tolerance is on the length of the Riemannian gradient, over the larger of the length of G X and the
  /// size of the Hessian at that point.
  NewtonOptions newton{};
  OptimizeLimits limits{};  ///< Further reasons to stop.
};

/// The result of `minimize` or `maximize`.
struct Optimum {
  Matrix<double> basis;  ///< Orthonormal.
  double value = 0;      ///< The cost there.
  Report report;         ///< How the solve went.

  /// The lowest eigenvalue of the Riemannian Hessian there (of its negative, when maximising), if that has
  /// converged. It is in the metric tr Wᵀ W′.
  std::optional<double> least_curvature{};
};

/// One Grassmannian of a product.
template <class T>
struct Factor {
  Index rows = 0;     ///< n.
  Index columns = 0;  ///< m.
  const Matrix<T>* metric =
      nullptr;  ///< A positive definite B, for bases with Xᴴ B X = I. Null for the identity.
};

/// A real cost of one or more bases, with derivatives as automatic differentiation gives them: f changes by
/// the sum of Re tr(Gᴴ W) along W. T is double or Complex. The functions are called on all ranks together.
template <class T>
struct BasisCost {
  using Bases = std::vector<Matrix<T>>;  ///< A matrix for each factor.

  std::vector<Factor<T>> factors{};  ///< The product on which it is defined.
  std::function<std::pair<double, Bases>(const Bases& x)>
      value_and_gradient{};  ///< f and the Euclidean gradient G.

  /// The derivative of G along W. If absent, differences are used.
  std::function<Bases(const Bases& x, const Bases& w)> hessian{};

  /// Optional. A positive definite approximation to the inverse of the Hessian, which takes a G to a W.
  std::function<Bases(const Bases& x, const Bases& g)> preconditioner{};
};

/// As OptimizeOptions, for a BasisCost.
template <class T>
struct BasisOptions {
  std::vector<Matrix<T>> start{};  ///< Any basis for each factor. Random if empty.
  NewtonOptions newton{};          ///< As in OptimizeOptions.
  OptimizeLimits limits{};         ///< Further reasons to stop.
};

/// As Optimum, for a BasisCost.
template <class T>
struct BasisOptimum {
  std::vector<Matrix<T>> bases;             ///< Each is orthonormal in its metric.
  double value = 0;                         ///< The cost there.
  Report report;                            ///< How the solve went.
  std::optional<double> least_curvature{};  ///< As in Optimum.
};

/// A local minimum. The automatic method uses a trust region, and leaves a saddle along the Hessian's lowest
/// eigenvector.
Optimum minimize(const Manifold& manifold, const Cost& cost, const OptimizeOptions& options = {});
/// A local maximum, likewise.
Optimum maximize(const Manifold& manifold, const Cost& cost, const OptimizeOptions& options = {});

///@{
/// The same for a cost of bases.
template <class T>
BasisOptimum<T> minimize(const Grid& grid, const BasisCost<T>& cost, const BasisOptions<T>& options = {});
template <class T>
BasisOptimum<T> maximize(const Grid& grid, const BasisCost<T>& cost, const BasisOptions<T>& options = {});
///@}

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

/// Both checks for a cost of bases: that of the gradient, and that of the Hessian.
template <class T>
std::pair<DerivativeCheck, DerivativeCheck> check_derivatives(const Grid& grid, const BasisCost<T>& cost,
                                                              std::uint64_t seed = 0);

}  // namespace grassmann
