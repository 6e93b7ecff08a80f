/// @file
/// The largest or the smallest singular values of a dense, sparse or matrix-free matrix of any shape.
#pragma once

#include "grassmann/linalg/rectangular_operator.hpp"
#include "grassmann/problems/eigenspace.hpp"

namespace grassmann {

/// What is wanted of a singular value decomposition.
template <class T>
struct SvdOptions {
  Index dimension = 0;               ///< m, up to the shorter side. If 0, the width of the start.
  Which which = Which::largest;      ///< Or Which::smallest.
  const Matrix<T>* start = nullptr;  ///< Approximate right vectors.
  NewtonOptions newton{};            ///< Tolerances and limits.
  bool follow = false;               ///< In a sequence, label the modes: see Report::modes.
};

/// A V = U diag(values), where U and V have orthonormal columns.
template <class T>
struct SingularTriplets {
  std::vector<double> values;  ///< From the wanted end inwards.
  Matrix<T> left;              ///< U.
  Matrix<T> right;             ///< V.
  Report report;               ///< How the solve went. Its error bounds are those of the singular values.
};

/// Finds m singular triplets.
SingularTriplets<double> svd(const RectangularOperator<double>& a, const SvdOptions<double>& options);
/// The same for a complex matrix.
SingularTriplets<Complex> svd(const RectangularOperator<Complex>& a, const SvdOptions<Complex>& options);

template <class T>
class SvdSolver;

/// Follows singular triplets through a sequence. No matrix is referred to between calls.
template <class T>
class SvdTracker {
 public:
  /// The start must live until the first call has returned.
  explicit SvdTracker(const SvdOptions<T>& options);
  ///@{
  /// A tracker can be moved, and not copied.
  SvdTracker(SvdTracker&&) noexcept;
  SvdTracker& operator=(SvdTracker&&) noexcept;
  ~SvdTracker();
  ///@}

  /// Solves the next problem, from the answers to those before.
  SingularTriplets<T> next(const RectangularOperator<T>& a, const SolveOverrides& overrides = {});
  /// Before a matrix with other columns: P maps a right vector of the last to one of the next.
  void transfer(const RectangularOperator<T>& p);

 private:
  std::unique_ptr<SvdSolver<T>> solver_;
};

}  // namespace grassmann
