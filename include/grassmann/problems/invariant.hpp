/// @file
/// Invariant subspaces of any matrix, by the paper's Algorithm 3, and deflating subspaces of pencils. The
/// names without "Basic" are those for real matrices.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "grassmann/linalg/operator.hpp"
#include "grassmann/newton/options.hpp"
#include "grassmann/problems/eigenspace.hpp"

namespace grassmann {

/// The wanted eigenvalues: by real part, by size, by distance from a target, or by imaginary part. A real
/// problem is ranked by the size of that.
enum class Selection {
  rightmost,
  leftmost,
  largest_magnitude,
  nearest,
  largest_imaginary,
  smallest_imaginary
};

/// What is wanted of a nonsymmetric problem.
template <class T>
struct BasicInvariantOptions {
  Index dimension = 0;  ///< m. If 0, the width of the start. A real problem returns one more if m would split
                        ///< a conjugate pair.

  /// If empty, a start is refined wherever in the spectrum it lies; with no start either, `rightmost`.
  std::optional<Selection> which{};
  Complex target{};  ///< For `nearest`. A conjugate pair of a real problem is as near as its nearer member.

  const Matrix<T>* start = nullptr;  ///< Independent columns; they need not be orthonormal.
  NewtonOptions newton{};            ///< Tolerances and limits.
  bool follow = false;               ///< In a sequence, label the modes: see Report::modes.
  bool left = false;                 ///< Find the left eigenvectors too.
};
using InvariantOptions = BasicInvariantOptions<double>;  ///< For real matrices.

/// The result of a nonsymmetric problem.
template <class T>
struct BasicInvariantSubspace {
  Matrix<T> basis;                   ///< Orthonormal Schur vectors: S is upper quasi-triangular.
  std::vector<Complex> eigenvalues;  ///< In the order of that diagonal, from the wanted end inwards.

  /// An estimate, from above, of the smallest singular value of W ↦ Π (A W − B W S). Part of verification.
  std::optional<double> separation{};

  /// The residual over the separation: a first-order estimate of the sine of the subspace's error.
  std::optional<double> error_estimate{};

  Report report;  ///< How the solve went.

  /// One of length 1 for each eigenvalue. Those of a Jordan block are nearly parallel.
  Matrix<Complex> eigenvectors{};

  Matrix<Complex> left_eigenvectors{};  ///< If they were asked for: Y, with Yᴴ A = Λ Yᴴ B and Yᴴ B X = I.
  /// Their lengths. A change E of A moves an eigenvalue by up to its number times ‖E‖, to first order.
  std::vector<double> condition_numbers{};
};
using InvariantSubspace = BasicInvariantSubspace<double>;  ///< For real matrices.

/// Solves A X = X S.
InvariantSubspace invariant_subspace(const Operator<double>& a, const InvariantOptions& options);
/// The same for a complex matrix.
BasicInvariantSubspace<Complex> invariant_subspace(const Operator<Complex>& a,
                                                   const BasicInvariantOptions<Complex>& options);

/// Solves A X = B X S, for matrices with entries. B may be singular, and only finite eigenvalues are
/// returned. Throws InputError if A − z B is singular for every z.
InvariantSubspace invariant_subspace(const Operator<double>& a, const Operator<double>& b,
                                     const InvariantOptions& options);
/// The same for a complex pencil.
BasicInvariantSubspace<Complex> invariant_subspace(const Operator<Complex>& a, const Operator<Complex>& b,
                                                   const BasicInvariantOptions<Complex>& options);

/// The derivatives of the eigenvalues along a change of A and B, from a result with left eigenvectors. Those
/// of a multiple eigenvalue are one-sided.
template <class T>
std::vector<Complex> derivative(const BasicInvariantSubspace<T>& at, const MatrixPair<T>& change);

template <class T>
class InvariantSolver;

/// Follows the subspace through a sequence of matrices. No matrix is referred to between calls.
template <class T>
class BasicInvariantTracker {
 public:
  /// The start must live until the first call has returned.
  explicit BasicInvariantTracker(const BasicInvariantOptions<T>& options);
  ///@{
  /// A tracker can be moved, and not copied.
  BasicInvariantTracker(BasicInvariantTracker&&) noexcept;
  BasicInvariantTracker& operator=(BasicInvariantTracker&&) noexcept;
  ~BasicInvariantTracker();
  ///@}

  /// Solves the next problem, from the answers to those before.
  BasicInvariantSubspace<T> next(const Operator<T>& a);
  /// The same, with settings for this matrix alone.
  BasicInvariantSubspace<T> next(const Operator<T>& a, const SolveOverrides& overrides);
  /// The same for a pencil.
  BasicInvariantSubspace<T> next(const Operator<T>& a, const Operator<T>& b,
                                 const SolveOverrides& overrides = {});
  /// As for an EigenspaceTracker.
  void transfer(const RectangularOperator<T>& p);

 private:
  std::unique_ptr<InvariantSolver<T>> solver_;
};
using InvariantTracker = BasicInvariantTracker<double>;  ///< For real matrices.

}  // namespace grassmann
