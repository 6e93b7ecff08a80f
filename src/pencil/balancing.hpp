// Changes of units that make the norms of a nonsymmetric problem speak for all its entries.
#pragma once

#include <optional>

#include "linalg/dense/balance.hpp"
#include "linalg/operator_backend.hpp"

namespace grassmann {

template <class T>
struct Balanced {
  Operator<T> a;
  std::optional<Operator<T>> b;
  RowValues d{};     ///< The unknowns are D⁻¹ times the user's.
  RowValues left{};  ///< The equations are this times the user's.
};

/// D⁻¹ A D. Empty if A has no entries, or that gains little.
template <class T>
std::optional<Balanced<T>> balance_matrix(const OperatorBackend<T>& a);

/// L A D and L B D, as a pencil's equations have units of their own. They suit eigenvalues of the given size,
/// or else typical ones. Empty if that gains little. `units` are those of the pencil before, and are kept
/// while they suit, so that its preconditioner does too.
template <class T>
std::optional<Balanced<T>> balance_pencil(const OperatorBackend<T>& a, const OperatorBackend<T>& b,
                                          std::optional<double> size, std::optional<Equilibration>& units);

}  // namespace grassmann
