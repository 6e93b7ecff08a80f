// The direct solvers that the benchmark races against.
#pragma once

#include <optional>

#include "benchmark/benchmark.hpp"

namespace grassmann::benchmark {

template <class T>
struct Eigenpairs {
  Matrix<T> vectors;  ///< Empty if the solver gave up.
  std::vector<double> values;
  double seconds = 0;
};

// Each finds the m smallest, ascending, and destroys its copies of A and B. B is empty for the identity.

/// pdsyevr, or p?sygvx for a pencil. Without a B, it can leave out the `skipped` smallest.
template <class T>
Eigenpairs<T> solve_with_scalapack(Matrix<T> a, Matrix<T> b, Index m, Index skipped = 0);

/// dsyevr or ?sygvx on rank 0, with as many BLAS threads as there are ranks.
template <class T>
Eigenpairs<T> solve_with_lapack(const Matrix<T>& a, const Matrix<T>& b, Index m);

/// It leaves its factor in B, and is told with `factored` that it is there already.
bool has_elpa();
template <class T>
Eigenpairs<T> solve_with_elpa(Matrix<T> a, Matrix<T>& b, bool factored, Index m, int stages);

/// SB02MD on rank 0, with as many BLAS threads as there are ranks. Returns its seconds, and X unless it
/// failed.
bool has_slicot();
double solve_with_slicot(const RiccatiEquation& equation, Matrix<double>& solution);

}  // namespace grassmann::benchmark
