// A smooth function on a manifold of subspaces, whichever way the user has written it. Along a tangent vector
// W it changes by 2 Re⟨g, W⟩ + Re⟨W, H W⟩, to second order.
#pragma once

#include "grassmann/newton/optimize.hpp"

namespace grassmann {

template <class T>
class Objective {
 public:
  struct Point {
    Matrix<T> x;
    double value = 0;
    Matrix<T> euclidean{};  ///< The g before its projection on the tangent space.
  };

  virtual ~Objective() = default;

  /// Over the reals.
  virtual Index dimension() const = 0;
  virtual Matrix<T> random_point(std::uint64_t seed) const = 0;
  virtual Matrix<T> project(const Matrix<T>& x, Matrix<T> v) const = 0;
  virtual Matrix<T> retract(const Matrix<T>& x, const Matrix<T>& w, const Chart& chart) const = 0;

  virtual Point at(Matrix<T> x) const = 0;
  /// H W for a tangent W: by central differences of that length if `step` is given, or if there is no other
  /// way.
  virtual Matrix<T> hessian_times(const Point& point, const Matrix<T>& w,
                                  std::optional<double> step = {}) const = 0;
  /// V itself if there is no preconditioner.
  virtual Matrix<T> precondition(const Point& point, const Matrix<T>& v) const = 0;
};

// The kinds, each in a file of its name. They refer to their arguments, and multiply the cost by `sign`.

std::unique_ptr<Objective<double>> make_projector_objective(const Manifold& manifold, const Cost& cost,
                                                            double sign);

/// Its points hold the factors side by side, in coordinates that make each metric the identity.
template <class T>
class BasisObjective : public Objective<T> {
 public:
  /// Throws InputError unless they are bases of the factors' shapes.
  virtual Matrix<T> point_of(const std::vector<Matrix<T>>& bases) const = 0;
  virtual std::vector<Matrix<T>> bases_of(const Matrix<T>& x) const = 0;
};

template <class T>
std::unique_ptr<BasisObjective<T>> make_basis_objective(const Grid& grid, const BasisCost<T>& cost,
                                                        double sign);

}  // namespace grassmann
