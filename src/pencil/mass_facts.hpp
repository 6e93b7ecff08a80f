#pragma once

#include <memory>
#include <optional>

#include "grassmann/newton/options.hpp"
#include "linalg/operator_backend.hpp"
#include "linalg/scalar.hpp"

namespace grassmann {

/// What is worth keeping about a mass matrix for as long as it stays the same. It does not refer to it.
template <class T>
struct MassFacts {
  std::uint64_t fingerprint = 0;
  double norm = 1;     ///< A lower bound.
  double typical = 1;  ///< A typical eigenvalue over that.
  bool singular = false;
  /// True if B is definite but for rows that are zero, as those of clamped unknowns are.
  bool definite_where_nonzero = true;
  /// True if, on the other rows, it is singular or too nearly so for the pencil to be reduced by its factor.
  bool ill_conditioned = false;
  bool may_be_indefinite = false;  ///< It has entries, but is too large to factor, and probes did not decide.
  double risk = 0;                 ///< That probes have wrongly shown it to be semidefinite.

  // For a dense B that is neither singular nor graded, in single precision and scaled to norm 1:
  Matrix<Single<T>> single{};
  Matrix<Single<T>> inverse_factor{};  ///< The lower triangular G with G B Gᴴ = I.
  double inverse_norm = 1;             ///< An upper bound on ‖B⁻¹‖.
};

/// `known` itself if it describes B. Throws IndefiniteMass if B is shown to have a negative eigenvalue.
template <class T>
std::shared_ptr<const MassFacts<T>> examine_mass(const OperatorBackend<T>& b,
                                                 std::shared_ptr<const MassFacts<T>> known,
                                                 const NewtonOptions& options);

/// The rank of a sparse semidefinite B, above its rounding. Empty if a count costs too much.
template <class T>
std::optional<Index> counted_rank(const OperatorBackend<T>& b);

/// The rank of a semidefinite B with entries, or `most` if that is less.
template <class T>
Index rank_up_to(const OperatorBackend<T>& b, Index most);

}  // namespace grassmann
