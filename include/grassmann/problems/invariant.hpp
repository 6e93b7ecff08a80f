/// @file
/// Invariant subspaces of any real matrix, by the paper's Algorithm 3, and deflating subspaces of real
/// pencils.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "grassmann/linalg/operator.hpp"
#include "grassmann/newton/options.hpp"

namespace grassmann {

/// The wanted eigenvalues: by real part, by size, or by distance from a target.
enum class Selection { rightmost, leftmost, largest_magnitude, nearest };

/// What is wanted of a nonsymmetric problem.
struct InvariantOptions {
  Index dimension =
      0;  ///< m. If 0, the width of the start. One more is returned if m would split a conjugate pair.

  /// If empty, a start is refined wherever in the spectrum it lies; with no start either, `rightmost`.
  std::optional<Selection> which{};
  Complex target{};  ///< For `nearest`. A conjugate pair is as near as its nearer member.

  const Matrix<double>* start = nullptr;  ///< Independent columns; they need not be orthonormal.
  NewtonOptions newton{};                 ///< Tolerances and limits.
};

/// The result of a nonsymmetric problem.
struct InvariantSubspace {
  Matrix<double> basis;              ///< Orthonormal Schur vectors: S is upper quasi-triangular.
  std::vector<Complex> eigenvalues;  ///< In the order of that diagonal, from the wanted end inwards.

  /// An estimate, from above, of the smallest singular value of W ↦ Π (A W − B W S). Part of verification.
  std::optional<double> separation{};

  /// The residual over the separation: a first-order estimate of the sine of the subspace's error.
  std::optional<double> error_estimate{};

  Report report;  ///< How the solve went.
};

/// Solves A X = X S.
InvariantSubspace invariant_subspace(const Operator<double>& a, const InvariantOptions& options);

/// Solves A X = B X S, for matrices with entries. B may be singular, and only finite eigenvalues are
/// returned. Throws InputError if A − z B is singular for every z.
InvariantSubspace invariant_subspace(const Operator<double>& a, const Operator<double>& b,
                                     const InvariantOptions& options);

class InvariantSolver;

/// Follows the subspace through a sequence of matrices of one size. No matrix is referred to between calls.
class InvariantTracker {
 public:
  /// The start must live until the first call has returned.
  explicit InvariantTracker(const InvariantOptions& options);
  ///@{
  /// A tracker can be moved, and not copied.
  InvariantTracker(InvariantTracker&&) noexcept;
  InvariantTracker& operator=(InvariantTracker&&) noexcept;
  ~InvariantTracker();
  ///@}

  /// Solves the next problem, from the answers to those before.
  InvariantSubspace next(const Operator<double>& a);
  /// The same, with settings for this matrix alone.
  InvariantSubspace next(const Operator<double>& a, const SolveOverrides& overrides);
  /// The same for a pencil.
  InvariantSubspace next(const Operator<double>& a, const Operator<double>& b,
                         const SolveOverrides& overrides = {});

 private:
  std::unique_ptr<InvariantSolver> solver_;
};

}  // namespace grassmann
