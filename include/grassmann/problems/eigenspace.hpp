/// Extreme eigenspaces of symmetric and Hermitian matrices and pencils: the paper's Algorithm 1.
#pragma once

#include <memory>
#include <vector>

#include "grassmann/linalg/operator.hpp"
#include "grassmann/newton/options.hpp"

namespace grassmann {

enum class Which { largest, smallest };

template <class T>
struct EigenspaceOptions {
  Index dimension = 0;  ///< m. If 0, the width of the start.
  Which which = Which::largest;

  /// Independent columns; they need not be orthonormal. Columns beyond m serve as guard vectors.
  const Matrix<T>* start = nullptr;

  /// Optional: a positive definite approximation to the inverse of ±(A − σB), for a σ at or just beyond the
  /// wanted end of the spectrum. It replaces the built-in ones, and is what makes a matrix-free solve fast.
  const Operator<T>* preconditioner = nullptr;

  NewtonOptions newton{};
};

template <class T>
struct Eigenspace {
  Matrix<T> basis;                  ///< Eigenvectors: orthonormal, or B-orthonormal for a pencil.
  std::vector<double> eigenvalues;  ///< From the wanted end inwards.
  Report report;
};

/// Solves A x = λ x.
Eigenspace<double> eigenspace(const Operator<double>& a, const EigenspaceOptions<double>& options);
Eigenspace<Complex> eigenspace(const Operator<Complex>& a, const EigenspaceOptions<Complex>& options);

/// Solves A x = λ B x, for a positive definite B.
Eigenspace<double> eigenspace(const Operator<double>& a, const Operator<double>& b,
                              const EigenspaceOptions<double>& options);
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
  EigenspaceTracker(EigenspaceTracker&&) noexcept;
  EigenspaceTracker& operator=(EigenspaceTracker&&) noexcept;
  ~EigenspaceTracker();

  Eigenspace<T> next(const Operator<T>& a);

  /// B is checked for definiteness unless it is the same Operator object as last time, or a copy of it.
  Eigenspace<T> next(const Operator<T>& a, const Operator<T>& b);

 private:
  std::unique_ptr<EigenspaceSolver<T>> solver_;
};

}  // namespace grassmann
