/// @file
/// Eigenspaces of symmetric and Hermitian matrices and pencils: the paper's Algorithm 1.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "grassmann/linalg/operator.hpp"
#include "grassmann/newton/options.hpp"

namespace grassmann {

/// The wanted eigenvalues of a Hermitian problem, and their order.
enum class Which {
  largest,   ///< Descending.
  smallest,  ///< Ascending.
  nearest,   ///< By their distance from a target. It needs the entries of the matrices.
  interval,  ///< All in an interval, ascending; perhaps none. It needs the entries too.
};

/// Both ends belong to it.
struct Interval {
  double low = 0;   ///< The lower end.
  double high = 0;  ///< The upper end.
};

/// What is wanted of a Hermitian problem.
template <class T>
struct EigenspaceOptions {
  Index dimension = 0;           ///< m. If 0, the width of the start. An interval takes none.
  Which which = Which::largest;  ///< Which m.

  /// Independent columns; they need not be orthonormal. Columns beyond m serve as guard vectors.
  const Matrix<T>* start = nullptr;

  /// Optional: a positive definite approximation to the inverse of ±(A − σB), for a σ at or just beyond the
  /// wanted end of the spectrum. It replaces the built-in ones, and is what makes a matrix-free solve fast.
  const Operator<T>* preconditioner = nullptr;

  NewtonOptions newton{};  ///< Tolerances and limits.
  double target = 0;       ///< For Which::nearest.
  Interval interval{};     ///< For Which::interval.
};

/// The result of a Hermitian problem.
template <class T>
struct Eigenspace {
  Matrix<T> basis;                  ///< Eigenvectors: orthonormal, or B-orthonormal for a pencil.
  std::vector<double> eigenvalues;  ///< In the order that Which names.
  Report report;                    ///< How the solve went.
};

/// Solves A x = λ x.
Eigenspace<double> eigenspace(const Operator<double>& a, const EigenspaceOptions<double>& options);
/// The same for a complex matrix.
Eigenspace<Complex> eigenspace(const Operator<Complex>& a, const EigenspaceOptions<Complex>& options);

/// Solves A x = λ B x. If B is singular, the finite eigenvalues are meant, and a null space that it shares
/// with A is left out. B may be indefinite if some combination of A and B is definite; xᴴ B x is then 1 or
/// −1.
Eigenspace<double> eigenspace(const Operator<double>& a, const Operator<double>& b,
                              const EigenspaceOptions<double>& options);
/// The same for a complex pencil.
Eigenspace<Complex> eigenspace(const Operator<Complex>& a, const Operator<Complex>& b,
                               const EigenspaceOptions<Complex>& options);

template <class T>
class EigenspaceSolver;

/// Follows the eigenspace through a sequence of matrices of one size. The first call is dearer than
/// `eigenspace`, because it builds a preconditioner for the rest. No matrix is referred to between calls.
template <class T>
class EigenspaceTracker {
 public:
  /// The start must live until the first call has returned, and the preconditioner until the last has.
  explicit EigenspaceTracker(const EigenspaceOptions<T>& options);
  ///@{
  /// A tracker can be moved, and not copied.
  EigenspaceTracker(EigenspaceTracker&&) noexcept;
  EigenspaceTracker& operator=(EigenspaceTracker&&) noexcept;
  ~EigenspaceTracker();
  ///@}

  /// Solves the next problem, from the answers to those before.
  Eigenspace<T> next(const Operator<T>& a);

  /// What has been learnt about B is kept for as long as its entries stay the same, wherever they are stored.
  Eigenspace<T> next(const Operator<T>& a, const Operator<T>& b);

  ///@{
  /// The same, with settings for this matrix alone.
  Eigenspace<T> next(const Operator<T>& a, const SolveOverrides& overrides);
  Eigenspace<T> next(const Operator<T>& a, const Operator<T>& b, const SolveOverrides& overrides);
  ///@}

 private:
  std::unique_ptr<EigenspaceSolver<T>> solver_;
};

}  // namespace grassmann
