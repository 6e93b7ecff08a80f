/// @file
/// Quadratic pencils (λ² M + λ C + K) x = 0, as of damped and rotating structures.
#pragma once

#include "grassmann/problems/invariant.hpp"

namespace grassmann {

/// Any three matrices with entries, in any units; or their derivatives along a parameter. M may be singular.
template <class T>
struct QuadraticPencil {
  Operator<T> stiffness;               ///< K.
  std::optional<Operator<T>> damping;  ///< C, with any gyroscopic term. Without one it is zero.
  Operator<T> mass;                    ///< M.
};

/// The scalars are those of the matrices.
template <class T>
QuadraticPencil(Operator<T>, std::optional<Operator<T>>, Operator<T>) -> QuadraticPencil<T>;

/// What is wanted of a quadratic pencil.
struct QuadraticOptions {
  Index dimension =
      0;  ///< m roots, conjugates included. A real problem returns one more if m would split a pair.
  Selection which = Selection::nearest;    ///< Which m.
  Complex target{};                        ///< For `nearest`.
  const Matrix<Complex>* start = nullptr;  ///< Approximate eigenvectors, or a monitor's snapshot.
  NewtonOptions newton{};                  ///< Tolerances and limits.
  bool follow = false;                     ///< In a sequence, label the modes: see Report::modes.
  bool left = false;                       ///< Find the left eigenvectors too.
};

/// The result. The report's residual is ‖(λ² M + λ C + K) x‖ over (|λ|² ‖M‖ + |λ| ‖C‖ + ‖K‖) ‖x‖, once the
/// rows have been scaled alike.
struct QuadraticModes {
  std::vector<Complex> eigenvalues;  ///< The most wanted first.
  Matrix<Complex> eigenvectors;      ///< Of length 1.
  Report report;                     ///< How the solve went.

  std::vector<double> frequencies{};        ///< |λ| / 2π.
  std::vector<double> damping_ratios{};     ///< −Re λ / |λ|, and 0 for a root at 0.
  Matrix<Complex> left_eigenvectors{};      ///< If they were asked for, with yᴴ (2λ M + C) x = 1.
  std::vector<double> condition_numbers{};  ///< Their lengths.
};

/// Finds m roots.
template <class T>
QuadraticModes quadratic(const QuadraticPencil<T>& pencil, const QuadraticOptions& options);

/// The derivatives of the roots, from a result with left eigenvectors. Those of a multiple root are
/// one-sided.
template <class T>
std::vector<Complex> derivative(const QuadraticModes& at, const QuadraticPencil<T>& change);

template <class T>
class QuadraticSolver;

/// Follows the roots through a sequence, as for a Campbell diagram. No matrix is referred to between calls.
template <class T>
class QuadraticTracker {
 public:
  /// The start must live until the first call has returned.
  explicit QuadraticTracker(const QuadraticOptions& options);
  ///@{
  /// A tracker can be moved, and not copied.
  QuadraticTracker(QuadraticTracker&&) noexcept;
  QuadraticTracker& operator=(QuadraticTracker&&) noexcept;
  ~QuadraticTracker();
  ///@}

  /// Solves the next problem, from the answers to those before.
  QuadraticModes next(const QuadraticPencil<T>& pencil, const SolveOverrides& overrides = {});
  /// As for an EigenspaceTracker.
  void transfer(const RectangularOperator<T>& p);

 private:
  std::unique_ptr<QuadraticSolver<T>> solver_;
};

}  // namespace grassmann
