// Shows that no eigenvalue was missed. For a dense pencil, A − σB + B X C Xᴴ B has a Cholesky factor only if
// nothing outside X lies below σ. For a sparse one, the inertia of A − σB counts the eigenvalues below σ.
#pragma once

#include "problems/hermitian/error_bounds.hpp"
#include "problems/hermitian/inverses.hpp"

namespace grassmann {

/// What a stage has at hand that may spare a factorisation in double precision.
template <class T>
struct Shortcuts {
  std::optional<double> next_eigenvalue{};  ///< As in Spectral.
  Matrix<Single<T>> single_a{};             ///< May be empty.
  Inverse<T> probe_inverse{};               ///< With one that follows its aim, random probes are tried.
};

/// Sets `verified`, `verification_risk` and `unique` in the report, as far as they can be known. If the first
/// `wanted` Ritz vectors are verified to be the lowest, it returns what that rests on.
template <class T>
std::optional<Floor> certify(const Pencil<T>& pencil, const Ritz<T>& ritz, Index wanted,
                             Shortcuts<T> shortcuts, Journal& journal);

}  // namespace grassmann
