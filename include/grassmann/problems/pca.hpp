/// @file
/// Principal component analysis: the largest singular triplets of a centred table.
#pragma once

#include <string>
#include <vector>

#include "grassmann/linalg/rectangular_operator.hpp"
#include "grassmann/newton/options.hpp"

namespace grassmann {

/// For `pca`.
struct PcaOptions {
  Index dimension = 0;                      ///< How many components. If 0, the width of the start.
  bool standardize = false;                 ///< Scale each column to variance 1.
  const Matrix<double>* start = nullptr;    ///< Approximate components.
  std::vector<std::string> column_names{};  ///< For messages; may be empty.
  NewtonOptions newton{};                   ///< Tolerances and limits.
};

/// The result of `pca`.
struct Pca {
  Matrix<double> components;      ///< Orthonormal, one a column.
  Matrix<double> scores;          ///< The centred, and perhaps standardised, table times the components.
  std::vector<double> variances;  ///< Descending, with the divisor N − 1.
  std::vector<double> shares;     ///< Each variance over the total.
  std::vector<double> means;      ///< What was subtracted from each column.
  std::vector<double> scales;     ///< What each column was then divided by.
  Report report;                  ///< How the solve went.
};

/// The table has one sample a row. Move it in to save a copy.
Pca pca(Matrix<double> table, const PcaOptions& options);
/// The same for a sparse table, which stays sparse.
Pca pca(const RectangularOperator<double>& table, const PcaOptions& options);

}  // namespace grassmann
