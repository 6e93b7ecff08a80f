/// @file
/// A point is an n×m matrix X with orthonormal columns, and stands for the projector P = X Xᵀ. A tangent
/// vector is an n×m matrix W with Xᵀ W = 0, and stands for ξ = W Xᵀ + X Wᵀ. The metric is tr ξ ξ′ = 2 tr Wᵀ
/// W′, so lengths are √2 times those of libraries that use tr Wᵀ W′. Every function is collective.
#pragma once

#include <cstdint>
#include <vector>

#include "grassmann/manifold/chart.hpp"

namespace grassmann {

/// What the Grassmannian and the Lagrange Grassmannian have in common.
class Manifold {
 public:
  using Point = Matrix<double>;    ///< An orthonormal basis.
  using Tangent = Matrix<double>;  ///< A matrix normal to that basis.

  virtual ~Manifold() = default;

  const Grid& grid() const { return layout_.grid; }  ///< Where points live.
  /// The layout and size of points and tangent vectors.
  const Layout& layout() const { return layout_; }
  Index rows() const { return rows_; }        ///< n.
  Index columns() const { return columns_; }  ///< m.

  virtual Index dimension() const = 0;  ///< As a manifold.

  /// The point that the columns of any basis span. Throws InputError if there is none.
  virtual Point point(const Matrix<double>& basis) const = 0;

  /// A point from the uniform distribution.
  virtual Point random_point(std::uint64_t seed) const = 0;

  /// The orthogonal projection of an n×m matrix on the tangent space at X.
  virtual Tangent project(const Point& x, Matrix<double> v) const = 0;

  /// The point that the step W leads to from X.
  virtual Point retract(const Point& x, const Tangent& w, const Chart& chart = {}) const = 0;

  /// A tangent vector of length 1.
  Tangent random_tangent(const Point& x, std::uint64_t seed) const;

  double inner(const Tangent& v, const Tangent& w) const;  ///< The metric.
  double norm(const Tangent& w) const;                     ///< The length in that metric.

  /// The Riemannian gradient, from G X, where G = ∇F(P).
  Tangent gradient(const Point& x, const Matrix<double>& gx) const;

  /// The Riemannian Hessian applied to W, from G X, G W and Hess F(ξ) X.
  Tangent hessian(const Point& x, const Tangent& w, const Matrix<double>& gx, const Matrix<double>& gw,
                  const Matrix<double>& hx) const;

  /// The point at time t on the geodesic that leaves X with velocity W.
  Point geodesic(const Point& x, const Tangent& w, double t = 1) const;

  /// The velocity of a shortest geodesic that leaves X and reaches Y at time 1.
  virtual Tangent log(const Point& x, const Point& y) const = 0;

  /// √2 times the 2-norm of the principal angles.
  double distance(const Point& x, const Point& y) const;

 protected:
  ///@{
  /// For the manifolds that derive from this.
  Manifold(const Grid& grid, Index rows, Index columns);
  Manifold(const Manifold&) = default;
  Manifold& operator=(const Manifold&) = default;
  ///@}

 private:
  Layout layout_;
  Index rows_, columns_;
};

/// The m-dimensional subspaces of Rⁿ.
class Grassmann final : public Manifold {
 public:
  /// Throws InputError unless m is from 1 to n.
  Grassmann(const Grid& grid, Index n, Index m) : Manifold(grid, n, m) {}

  Index dimension() const override { return columns() * (rows() - columns()); }
  Point point(const Matrix<double>& basis) const override;
  Point random_point(std::uint64_t seed) const override;
  Tangent project(const Point& x, Matrix<double> v) const override;
  Point retract(const Point& x, const Tangent& w, const Chart& chart = {}) const override;
  Tangent log(const Point& x, const Point& y) const override;
};

/// The n-dimensional subspaces of R²ⁿ with Xᵀ J X = 0, where J = [0 I; −I 0].
class LagrangeGrassmann final : public Manifold {
 public:
  /// Throws InputError unless n is positive.
  LagrangeGrassmann(const Grid& grid, Index n) : Manifold(grid, 2 * n, n) {}

  Index dimension() const override { return columns() * (columns() + 1) / 2; }
  Point point(const Matrix<double>& basis) const override;
  Point random_point(std::uint64_t seed) const override;
  Tangent project(const Point& x, Matrix<double> v) const override;
  Point retract(const Point& x, const Tangent& w, const Chart& chart = {}) const override;
  Tangent log(const Point& x, const Point& y) const override;
};

/// The principal angles between the spans of two orthonormal bases, ascending. There are as many as the
/// narrower basis has columns. Each is accurate to a few roundings, near 0 and near π/2 too.
template <class T>
std::vector<double> principal_angles(const Matrix<T>& x, const Matrix<T>& y);

}  // namespace grassmann
