// Proofs, to working precision, that a Riccati equation has no stabilising solution.
#pragma once

#include <optional>
#include <string>

#include "problems/riccati/hamiltonian.hpp"

namespace grassmann {

/// Says that eigenvalues lie `where` the boundary of stability, in the terms of the equation's time.
std::string boundary_eigenvalues(const Hamiltonian& equation, const std::string& where);

/// The reason, as a sentence for the user. Empty if none can be shown.
std::optional<std::string> why_unsolvable(const Hamiltonian& equation);

}  // namespace grassmann
