// Method: the multifrontal factorisation of one subdomain, which pivots only within each panel. For a panel
// [F₁₁ F₁₂; F₂₁ F₂₂] it finds M and N with F₁₁⁻¹ = Nᴴ M, and stores [M; −F₂₁ F₁₁⁻¹] and [N; −(F₁₁⁻¹ F₁₂)ᴴ] by
// rows. A solve is then a product with each of the first in turn, and with the adjoints of the second in
// reverse. For a Hermitian matrix the two differ only by the signs of the pivots, and one is stored.
// Reference: J. W. H. Liu, "The multifrontal method for sparse matrix solution".
#pragma once

#include <memory>

#include "linalg/scalar.hpp"
#include "linalg/sparse/front_structure.hpp"

namespace grassmann {

template <class S>
struct SubdomainPanels {
  std::shared_ptr<S[]> lower, upper;
  std::vector<int> negative_pivots;  ///< Their rows.
};

/// Fills the panels, whose memory is used again. The updates of the structure's `tops` follow each other in
/// `updates`, by columns, and for a Hermitian matrix from the diagonal down. False if a pivot is zero.
template <class S>
bool factor_fronts(const FrontStructure& structure, bool hermitian, const std::vector<S>& entries,
                   SubdomainPanels<S>& panels, std::vector<S>& updates);

}  // namespace grassmann
