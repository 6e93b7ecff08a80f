// The times of sparse operations, in flops of a matrix product. They are fitted to finite-element pencils,
// and only their ratios matter. Counting, and not the clock, lets all ranks and all runs decide alike.
#pragma once

#include <cmath>

#include "linalg/sparse/factor_backend.hpp"

namespace grassmann {

struct SparseCosts {
  double an_entry, a_row;

  double of(double entries, double rows) const { return an_entry * entries + a_row * rows; }
};

/// For the entries of the matrix: a product with its orthogonalisation, and a nested dissection.
inline constexpr SparseCosts product_costs{120, 2400}, ordering_costs{4e4, 2e5};

/// For the entries of the factors. Each cost lies between that in a subdomain and that in MUMPS.
inline double factoring_cost(const FactorForecast& forecast, double rows) {
  constexpr SparseCosts own{200, 1.5e4}, mumps{600, 8e4};
  return forecast.flops +
         std::lerp(own.of(forecast.entries, rows), mumps.of(forecast.entries, rows), forecast.share_of_mumps);
}

/// With the products and the dense work for its columns.
inline double pass_cost(const FactorForecast& forecast, double rows, double columns) {
  const SparseCosts own{70 + columns, 2e3 + 6e3 * columns}, mumps{100 + 7 * columns, 2e4 + 7e3 * columns};
  return std::lerp(own.of(forecast.entries, rows), mumps.of(forecast.entries, rows), forecast.share_of_mumps);
}

}  // namespace grassmann
