// What the subspace problems share: their arguments' checks, guard vectors, and the policy for refreshing.
#pragma once

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

/// The dimension m of a request. `start_rows` and `start_columns` are 0 without a start.
Index checked_dimension(Index requested, Index n, Index start_rows, Index start_columns);

template <class T>
Index checked_dimension(Index requested, Index n, const Matrix<T>* start) {
  return checked_dimension(requested, n, start ? start->rows() : 0, start ? start->columns() : 0);
}

/// Throws InputError if a sequence changes its size or its grid.
void require_same_space(const Grid& grid, Index n, const Grid& previous_grid, Index previous_n);

inline Index guard_count(Index m) {
  return std::max<Index>(8, m / 10);
}

/// True if work on the block's own n m² terms is negligible beside a product with the matrix, and many such
/// products cost less than decomposing it.
inline bool is_narrow(Index columns, Index n) {
  return 32 * columns <= n;
}

/// Decides when a kept preconditioner should be rebuilt: once a solve costs more than the average since the
/// last rebuild, that rebuild included. Costs are counted in Krylov iterations, so that all ranks and runs
/// agree.
class RefreshPolicy {
 public:
  void rebuilt(double cost) { *this = RefreshPolicy(cost); }

  void solved(int iterations) {
    total_ += iterations;
    ++solves_;
    due_ = iterations > total_ / solves_;
  }

  bool due() const { return due_; }

  explicit RefreshPolicy(double cost = 0) : total_(cost) {}

 private:
  double total_;
  int solves_ = 0;
  bool due_ = false;
};

}  // namespace grassmann
