// MUMPS, called directly. PETSc's interface has one precision, and sorts a block's indices at every solve.
#pragma once

#include <memory>

#include "linalg/sparse/factor_backend.hpp"
#include "linalg/sparse/ordering.hpp"

namespace grassmann {

/// What MUMPS's INFOG(1) means. Throws Error for a code that is neither about the matrix nor about memory.
FactorOutcome mumps_outcome(Index code);

/// Any rank may have entries of any row, and those that come twice add up. The symmetric form reads the upper
/// triangle. MUMPS has no L D Lᴴ, so a complex entry then becomes a real 2×2 block. `places` is an order of
/// elimination on rank 0, or empty for one of MUMPS's own. Null in a build without MUMPS.
template <class T>
std::unique_ptr<FactorBackend<T>> analyse_by_mumps(const Grid& grid, Index n,
                                                   std::shared_ptr<const CompressedRows> pattern,
                                                   const std::vector<int>& places,
                                                   const FactorRequest& request);

}  // namespace grassmann
