#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "grassmann/linalg/entry.hpp"
#include "linalg/operator_backend.hpp"
#include "linalg/scalar.hpp"
#include "linalg/sparse/sparse_pattern.hpp"

namespace grassmann {

/// A sparse matrix of any shape.
template <class T>
struct SparseRows {
  std::shared_ptr<const SparsePattern> pattern;
  std::vector<T> values;
};

/// A sparse matrix in which every diagonal entry is stored. Matrices may share a pattern.
template <class T>
class SparseMatrix final : public OperatorBackend<T> {
 public:
  SparseMatrix(std::shared_ptr<const SparsePattern> pattern, std::vector<T> values)
      : OperatorBackend<T>(pattern->layout(), pattern->size()),
        pattern_(std::move(pattern)),
        values_(std::move(values)) {}

  const SparseMatrix* sparse() const override { return this; }
  const SparsePattern& pattern() const { return *pattern_; }
  const std::shared_ptr<const SparsePattern>& shared_pattern() const { return pattern_; }
  const std::vector<T>& values() const { return values_; }

  /// Calls visit(row, column, value) for each of this rank's entries, row by row.
  template <class Visitor>
  void for_each(Visitor visit) const {
    pattern_->for_each([&](Index i, Index j, Index k) { visit(i, j, values_[k]); });
  }

  /// The matrix with other values in the same places.
  template <class U>
  Operator<U> with_values(std::vector<U> values) const {
    return Operator<U>(std::make_shared<SparseMatrix<U>>(pattern_, std::move(values)));
  }

  /// A copy of the values, which shares the pattern.
  SparseRows<T> rows() const { return {pattern_, values_}; }

 private:
  void multiply_block(double alpha, Op op, const Matrix<T>& x, Matrix<T>& y) const override;

  std::shared_ptr<const SparsePattern> pattern_;
  std::vector<T> values_;
};

/// True if a matrix of size n with so many nonzero entries is solved faster sparse than dense.
inline bool suits_sparse_storage(Index n, Index nonzeros) {
  // Under the first size a dense solve takes a tenth of a second. Beyond the second share of the entries, a
  // sparse factor is nearly full.
  constexpr Index smallest_sparse = 500, densest_share = 20;
  return n > smallest_sparse && nonzeros / n < n / densest_share;
}

/// Collective. Sends entries to the ranks that own their rows in the contiguous layout of so many rows.
template <class T>
std::vector<Entry<T>> route_to_row_owners(const Grid& grid, Index rows, std::vector<Entry<T>> entries);

/// Collective. The ranks' lists have all rows between them. Duplicates add up, and a square matrix gets all
/// of its diagonal.
template <class T>
SparseRows<T> assemble_rows(const Grid& grid, Index rows, Index columns, RowList<T> list);
/// The same from the entries of each rank's own rows in the contiguous layout.
template <class T>
SparseRows<T> assemble_rows(const Grid& grid, Index rows, Index columns, std::vector<Entry<T>> entries);

template <class T>
Operator<T> sparse_of(SparseRows<T> square) {
  return Operator<T>(std::make_shared<SparseMatrix<T>>(std::move(square.pattern), std::move(square.values)));
}

/// Collective. Throws InputError if an entry lies outside.
template <class T>
void require_inside(const Grid& grid, Index rows, Index columns, const std::vector<Entry<T>>& entries);

/// Collective. Each rank gives the entries of its own rows in the contiguous layout. Duplicates add up.
template <class T>
Operator<T> assemble_sparse(const Grid& grid, Index n, std::vector<Entry<T>> entries) {
  return sparse_of(assemble_rows(grid, n, n, std::move(entries)));
}

/// The nonzero entries of a dense matrix.
template <class T>
Operator<T> sparse_copy(const Matrix<T>& a);

/// alpha A + beta B.
template <class T>
Operator<T> sparse_combination(double alpha, const SparseMatrix<T>& a, double beta, const SparseMatrix<T>& b);

}  // namespace grassmann
