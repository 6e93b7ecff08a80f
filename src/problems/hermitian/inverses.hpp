// Positive definite approximations to (A − θB)⁻¹ beyond the block.
#pragma once

#include "linalg/dense/hermitian_eigen.hpp"
#include "newton/approximate_inverse.hpp"
#include "newton/journal.hpp"
#include "problems/hermitian/ritz.hpp"
#include "sequence/driver.hpp"

namespace grassmann {

/// The blocks to come: their columns belong to the Ritz vectors from `first` on, and each column's shift lies
/// its entry of `gaps` below the edge of the block.
struct ColumnAim {
  Index first = 0;
  std::vector<double> gaps{};
};

template <class T>
using Inverse = ApproximateInverse<T, ColumnAim>;

/// A start that brings its own approximate inverse.
template <class T>
struct Spectral {
  Matrix<T> lowest;  ///< Nearly B-orthonormal, and nearly eigenvectors. Empty if the method gave up.
  Inverse<T> inverse{};
  std::optional<double> next_eigenvalue{};  ///< A lower bound on the first one that is not wanted.
};

/// All eigenvalues and the lowest `count` eigenvectors of a pencil that has a standard form, in precision U.
template <class U, class T>
HermitianEigen<U> pencil_eigen(const Pencil<T>& pencil, Index count);

/// V diag(weight(·, j)) Vᴴ + rest[j] I for column j. `rest` may be empty.
template <class T, class U>
LinearMap<T> weighted_map(std::shared_ptr<const Matrix<U>> v, std::function<double(Index, Index)> weight,
                          std::vector<double> rest = {});

/// V (D − dⱼ)⁻¹ Vᴴ for column j. `values` ascend from the lowest, and V holds the eigenvectors from `skipped`
/// on. If it does not hold them all, the others count as having the eigenvalue `rest`.
template <class T, class U>
Inverse<T> eigenbasis_inverse(Matrix<U> vectors, std::vector<double> values, Index skipped,
                              std::optional<double> rest, const Window& window, double cost);

/// Gᴴ M G, for an inverse M of the standard form G A Gᴴ.
template <class T>
Inverse<T> through_factor(const Metric<T>& metric, Inverse<T> standard);

/// G A Gᴴ, for a pencil that has a standard form; and Gᴴ X, which turns its eigenvectors into the pencil's.
template <class T>
Matrix<Single<T>> standard_form(const Pencil<T>& pencil);
template <class T>
Matrix<T> from_standard_form(const Metric<T>& metric, Matrix<Single<T>> x);

/// The eigenvectors of the block, by a decomposition in the precision given. `whole` computes the others too,
/// for the inverse.
template <class T>
Spectral<T> decompose(const Pencil<T>& pencil, const Window& window, Precision precision, bool whole);

/// The same from A = Q T Qᴴ in single precision. It takes half as long to build, and a little longer to
/// apply.
template <class T>
Spectral<T> tridiagonalize(const Pencil<T>& pencil, const Window& window);

/// Where to look for the shift of (A − σB)⁻¹: `margin` or more under Ritz value `column`. The first `lifted`
/// Ritz vectors are taken on trust, and may lie under it.
struct ShiftSearch {
  Index column = 0;
  double margin = 0;
  Index lifted = 0;
};

template <class T>
struct Shifted {
  Inverse<T> inverse{};  ///< Empty if no shift was found, or a sparse factorisation would cost too much.
  double sigma = 0;
};

/// (A − σB)⁻¹ by a factorisation, for the first σ found that has nothing but lifted columns under it.
template <class T>
Shifted<T> shifted_inverse(const Pencil<T>& pencil, const Ritz<T>& ritz, const ShiftSearch& search,
                           Precision precision);

/// That for a dense pencil, as near the wanted Ritz values as the resolved columns allow.
template <class T>
Inverse<T> cholesky_inverse(const Pencil<T>& pencil, const Ritz<T>& ritz, Index wanted, Precision precision);

/// For a sparse pencil: the PETSc preconditioner that -pc_type names. Without one, GAMG if `multigrid_first`
/// and the matrix is like a large Laplacian, else a factorisation if that is affordable, else GAMG.
template <class T>
Inverse<T> sparse_inverse(const Pencil<T>& pencil, const Ritz<T>& ritz, bool multigrid_first,
                          Journal& journal);

/// The caller's, moved to the coordinates of the normal form.
template <class T>
Inverse<T> user_inverse(const Operator<T>& inverse, const std::optional<Scaling>& scaling);

}  // namespace grassmann
