// What is done with the entries of an operator that has them, whether it is dense or sparse.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "linalg/entrywise.hpp"
#include "linalg/operator_backend.hpp"
#include "linalg/sparse/sparse_matrix.hpp"

namespace grassmann {

/// A number for each row. A rank has all of them for a dense matrix, and its own for a sparse one.
struct RowValues {
  Index first = 0;
  std::vector<double> values{};

  double operator[](Index row) const { return values[row - first]; }
  double& operator[](Index row) { return values[row - first]; }
  /// Those of this rank's rows of a block.
  std::vector<double> on_rows(const Axis& rows) const {
    std::vector<double> local(rows.local_size());
    for (Index i = 0; i < std::ssize(local); i += rows.block)
      std::copy_n(&values[rows.to_global(i) - first], std::min(rows.block, std::ssize(local) - i), &local[i]);
    return local;
  }
  bool holds(Index row) const { return row >= first && row < first + std::ssize(values); }
};

/// The largest of all ranks' values over the smallest; infinite if that is not positive.
double spread_of(const Grid& grid, const RowValues& rows);

template <class T>
RowValues diagonal_of(const OperatorBackend<T>& a);
/// The magnitudes in place of the real parts, for a sparse matrix.
template <class T>
RowValues diagonal_magnitudes(const OperatorBackend<T>& a);

/// A itself, or a sparse copy if it is dense.
template <class T>
Operator<T> stored_sparse(const Operator<T>& a) {
  return a.backend().dense() != nullptr ? sparse_copy(*a.backend().dense()) : a;
}

/// A is Hermitian. For each k the largest of `rows[k]` and of bid(|aᵢₖ|, rows[i]) over all i.
template <class T>
RowValues raised_by_neighbours(const OperatorBackend<T>& a, const RowValues& rows,
                               double (*bid)(double, double));

/// D A D + E, for diagonal D and E. E may have no values.
template <class T>
Operator<T> congruence(const OperatorBackend<T>& a, const RowValues& d, const RowValues& e = {});

/// L A R, likewise.
template <class T>
Operator<T> diagonally_scaled(const OperatorBackend<T>& a, const RowValues& left, const RowValues& right,
                              const RowValues& e = {});

/// Infinite if any is NaN.
template <class T>
double largest_entry(const OperatorBackend<T>& a);

/// The real matrix of the magnitudes |aᵢⱼ / unit|ᵖ, stored as A is.
template <class T>
Operator<double> magnitudes(const OperatorBackend<T>& a, double unit, int power);

/// op(A) x.
RowValues times_values(const OperatorBackend<double>& a, Op op, const RowValues& x);

/// alpha A + beta B, for matrices that are stored alike.
template <class T>
Operator<T> combination(double alpha, const OperatorBackend<T>& a, double beta, const OperatorBackend<T>& b);

/// Clears the columns of the rows that have no entry beside the diagonal in either sparse matrix. Such an
/// unknown is held at zero, so no eigenvalue changes, and a symmetry that was lost by clearing only its row
/// returns.
template <class T>
void clear_held_columns(Operator<T>& a, std::optional<Operator<T>>& b);

/// The identity, stored as `like` is.
template <class T>
Operator<T> identity_like(const OperatorBackend<T>& like);

/// `factor` A, block-cyclic and in precision U. It takes n products of an operator without entries.
template <class U, class T>
Matrix<U> dense_copy(const OperatorBackend<T>& a, double factor = 1) {
  if (a.dense() != nullptr) return converted<U>(*a.dense(), factor);
  return converted<U>(a.times(factor, Op::plain, identity<T>(a.grid(), a.size(), a.size())));
}

/// Takes the values into a 64-bit hash.
std::uint64_t hashed(std::uint64_t state, const double* values, Index count);

/// A 64-bit hash of this rank's entries and of their places.
template <class T>
std::uint64_t fingerprint(const OperatorBackend<T>& a);

}  // namespace grassmann
