// Method: each rank factors its subdomain by itself, into panels that are laid out for blocks of vectors, and
// MUMPS factors the Schur complement on the interface. A pivot is sought only within its panel, so the caller
// has to check the solves unless the matrix turns out to be definite.
#pragma once

#include <memory>

#include "linalg/products/registers.hpp"
#include "linalg/sparse/factor_backend.hpp"
#include "linalg/sparse/ordering.hpp"

namespace grassmann {

/// What it will cost. It needs no analysis, and all ranks must have the elimination's sizes.
template <class T>
FactorForecast forecast_by_subdomains(const Elimination& elimination, const FactorRequest& request,
                                      int ranks);

/// Collective. Rank 0 has the elimination. Null if there is an interface and no MUMPS.
template <class T>
std::unique_ptr<FactorBackend<T>> analyse_by_subdomains(const Grid& grid, const CompressedRows& pattern,
                                                        const Elimination& elimination,
                                                        const FactorRequest& request,
                                                        Registers registers = widest_registers());

}  // namespace grassmann
