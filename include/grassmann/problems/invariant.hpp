/// Invariant subspaces of any real matrix: the paper's Algorithm 3.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "grassmann/linalg/operator.hpp"
#include "grassmann/newton/options.hpp"

namespace grassmann {

enum class Selection { rightmost, leftmost, largest_magnitude, nearest };

struct InvariantOptions {
  Index dimension =
      0;  ///< m. If 0, the width of the start. One more is returned if m would split a conjugate pair.

  /// If empty, a start is refined wherever in the spectrum it lies; with no start either, `rightmost`.
  std::optional<Selection> which{};
  Complex target{};  ///< For `nearest`. A conjugate pair is as near as its nearer member.

  const Matrix<double>* start = nullptr;  ///< Independent columns; they need not be orthonormal.
  NewtonOptions newton{};
};

struct InvariantSubspace {
  Matrix<double> basis;              ///< Orthonormal Schur vectors: Xᵀ A X is upper quasi-triangular.
  std::vector<Complex> eigenvalues;  ///< In the order of that diagonal, from the wanted end inwards.

  /// An estimate, from above, of the smallest singular value of W ↦ Π A W − W Xᵀ A X. Part of verification.
  std::optional<double> separation{};

  /// The residual over the separation: a first-order estimate of the sine of the subspace's error.
  std::optional<double> error_estimate{};

  Report report;
};

InvariantSubspace invariant_subspace(const Operator<double>& a, const InvariantOptions& options);

class InvariantSolver;

/// Follows the subspace through a sequence of matrices of one size. No matrix is referred to between calls.
class InvariantTracker {
 public:
  /// The start must live until the first call has returned.
  explicit InvariantTracker(const InvariantOptions& options);
  InvariantTracker(InvariantTracker&&) noexcept;
  InvariantTracker& operator=(InvariantTracker&&) noexcept;
  ~InvariantTracker();

  InvariantSubspace next(const Operator<double>& a);

 private:
  std::unique_ptr<InvariantSolver> solver_;
};

}  // namespace grassmann
