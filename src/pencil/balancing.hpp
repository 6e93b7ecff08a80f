// Changes of units that make the norms of a nonsymmetric problem speak for all its entries.
#pragma once

#include <optional>

#include "linalg/dense/balance.hpp"
#include "linalg/operator_backend.hpp"

namespace grassmann {

struct Balanced {
  Operator<double> a;
  std::optional<Operator<double>> b;
  std::vector<double> d;  ///< The unknowns are D⁻¹ times the user's.
};

/// D⁻¹ A D. Empty if A is not dense, or that gains little.
std::optional<Balanced> balance_matrix(const OperatorBackend<double>& a);

/// L A D and L B D, as a pencil's equations have units of their own. Empty if that gains little. `units` are
/// those of the pencil before, and are kept while they suit, so that its preconditioner does too.
std::optional<Balanced> balance_pencil(const OperatorBackend<double>& a, const OperatorBackend<double>& b,
                                       Equilibration& units);

}  // namespace grassmann
