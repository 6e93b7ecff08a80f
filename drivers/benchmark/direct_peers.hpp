// The direct solvers that the benchmark races against.
#pragma once

#include <optional>

#include "benchmark/benchmark.hpp"

namespace grassmann::benchmark {

struct Eigenpairs {
  Matrix<double> vectors;
  std::vector<double> values;
  double seconds = 0;
};

/// The m smallest, ascending. Each destroys its copy of A.
Eigenpairs solve_with_pdsyevr(Matrix<double> a, Index m);

bool has_elpa();
Eigenpairs solve_with_elpa(Matrix<double> a, Index m);

/// SB02MD on rank 0, with as many BLAS threads as there are ranks. Returns its seconds, and X unless it
/// failed.
bool has_slicot();
double solve_with_slicot(const RiccatiEquation& equation, Matrix<double>& solution);

}  // namespace grassmann::benchmark
