// The two halves of a solve with the panels of multifrontal.hpp. A strip is a few vectors stored by rows, so
// each entry of the factor is read once for all of them, and in the order in which it lies in memory.
#pragma once

#include "linalg/products/registers.hpp"
#include "linalg/scalar.hpp"
#include "linalg/sparse/front_structure.hpp"

namespace grassmann {

/// A row of a strip fills up to so many registers.
inline constexpr int most_strip_vectors = 3;

template <class S>
struct Strip {
  Real<S>* rows;
  Registers registers;
  int vectors;  ///< In a row.

  Index reals() const { return Index{vectors} * bytes_in(registers) / Index{sizeof(Real<S>)}; }
  S* row(Index i) const { return reinterpret_cast<S*>(rows + i * reals()); }
};

/// Multiplies by each panel in turn. The rows of the boundary gain what the subdomain passes on to them.
template <class S>
void sweep_forwards(const FrontStructure& structure, const S* panels, Strip<S> strip);

/// Multiplies by their adjoints, in reverse. The rows of the boundary hold their solution.
template <class S>
void sweep_backwards(const FrontStructure& structure, const S* panels, Strip<S> strip);

}  // namespace grassmann
