// Positive definite approximations to (A − θB)⁻¹ beyond the current block. None refers to the matrix that it
// was built from, so each can be kept for the next ones.
#pragma once

#include <memory>

#include "newton/journal.hpp"
#include "problems/symmetric/ritz.hpp"

namespace grassmann {

enum class Precision { single, full };

/// The wanted columns and the inner half of the guards.
inline Index inner_width(Index wanted, Index width) {
  return (wanted + width) / 2;
}

/// The shift for column j of a block with the given Ritz values. The outer guards have no gap to speak of, so
/// they share the shift of the last column that may have its own; and none goes much over halfway to the
/// edge.
inline double capped_shift(const std::vector<double>& theta, Index j, Index wanted, Index own_shifts,
                           Index width) {
  return std::min(theta[std::min(j, own_shifts - 1)], 0.4 * theta[wanted - 1] + 0.6 * theta[width - 1]);
}

/// The same, from the eigenvalues of a decomposition. Those are its own, so that a drift of the whole
/// spectrum does no harm.
inline double decomposition_shift(const std::vector<double>& values, Index j, Index wanted, Index width) {
  return capped_shift(values, j, wanted, inner_width(wanted, width), width);
}

template <class T>
class Preconditioner {
 public:
  virtual ~Preconditioner() = default;

  /// Announces the blocks to come: their columns belong to the Ritz vectors from `first` on, and each
  /// column's shift lies at least its entry of `gaps` below the rest of the spectrum.
  virtual void aim(Index /*first*/, const std::vector<double>& /*gaps*/) {}

  /// False if it treats all columns alike.
  virtual bool shifts_by_column() const { return false; }

  /// `image` has the shape of `v`.
  virtual void apply(const Matrix<T>& v, Matrix<T>& image) = 0;

  /// About how many Krylov iterations it would cost to build again.
  virtual double cost() const = 0;
};

template <class T>
using OwnedPreconditioner = std::unique_ptr<Preconditioner<T>>;

template <class T>
struct Decomposition {
  Matrix<T> lowest;  ///< An orthonormal basis of the lowest eigenvectors.
  OwnedPreconditioner<T> preconditioner;
};

/// V (D − d_j)⁻¹ Vᴴ for column j, from all eigenpairs of a dense pencil. Empty if B is too ill-conditioned
/// for the precision.
template <class T>
Decomposition<T> decompose(const Pencil<T>& pencil, Index wanted, Index width, Precision precision);

/// The same map from A = Q T Qᴴ in single precision, for a pencil that has a single form and is larger than
/// the block. It takes half as long to build, and a little longer to apply.
template <class T>
Decomposition<T> tridiagonalize(const Pencil<T>& pencil, Index wanted, Index width);

/// (A − σB + c B X Xᴴ B)⁻¹ for a dense pencil, with σ as near the wanted Ritz values as keeps it definite.
/// Null if no such σ is found.
template <class T>
OwnedPreconditioner<T> cholesky_preconditioner(const Pencil<T>& pencil, const Ritz<T>& ritz, Index wanted,
                                               Precision precision);

/// For a sparse pencil: the PETSc preconditioner that -pc_type names. Without one, GAMG on the first try for
/// a large matrix like a Laplacian, else a direct factorisation if that is affordable, else GAMG. All are
/// built on A − σB with σ below the spectrum.
template <class T>
OwnedPreconditioner<T> sparse_preconditioner(const Pencil<T>& pencil, const Ritz<T>& ritz, bool first_try,
                                             Journal& journal);

template <class T>
OwnedPreconditioner<T> user_preconditioner(const Operator<T>& inverse);

/// Shifts to try, in descending order, for an estimate of an eigenvalue that may be too high by `margin`.
std::vector<double> candidate_shifts(double estimate, double margin, double resolution);

}  // namespace grassmann
