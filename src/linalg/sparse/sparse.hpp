// Sparse matrices, stored by PETSc.
#pragma once

#include <vector>

#include "grassmann/linalg/entry.hpp"
#include "grassmann/linalg/operator.hpp"
#include "linalg/scalar.hpp"
#include "parallel/petsc.hpp"

namespace grassmann {

/// One contiguous block of rows a rank, which is both block-cyclic and what PETSc wants.
Layout contiguous_layout(const Grid& grid, Index n);

/// An n×n AIJ matrix in the form of OperatorBackend::sparse, with every diagonal entry stored. Each rank
/// gives the entries of its own rows in the contiguous layout. Duplicates add up.
template <class T>
OwnedMat assemble_sparse(const Grid& grid, Index n, std::vector<Entry<T>> entries);

template <class T>
Operator<T> sparse_operator(const Grid& grid, OwnedMat matrix);

/// The nonzero entries of a dense matrix.
template <class T>
Operator<T> sparse_copy(const Matrix<T>& a);

/// alpha A + beta B, where a null B is the identity.
OwnedMat sparse_combination(double alpha, Mat a, double beta, Mat b);

/// The same for real A and B from assemble_sparse. Unless beta is real too, each entry of the sum is a 2×2
/// block.
OwnedMat sparse_combination(const Grid& grid, double alpha, Mat a, Complex beta, Mat b);

/// Adds value(i) to each of this rank's diagonal entries.
void add_to_sparse_diagonal(Mat a, const std::function<double(Index row)>& value);

/// Calls work(row, column, value) for each of this rank's entries, row by row.
template <class Work>
void for_each_sparse_entry(Mat a, Work work) {
  PetscInt first = 0;
  PetscInt end = 0;
  petsc(MatGetOwnershipRange, a, &first, &end);
  PetscErrorTrap trap;
  for (PetscInt row = first; row < end; ++row) {
    PetscInt count = 0;
    const PetscInt* columns = nullptr;
    const double* values = nullptr;
    trap.throw_if(MatGetRow(a, row, &count, &columns, &values));
    for (PetscInt k = 0; k < count; ++k) work(Index{row}, Index{columns[k]}, values[k]);
    trap.throw_if(MatRestoreRow(a, row, &count, &columns, &values));
  }
}

/// Shows the columns of tall matrices to PETSc as real vectors, without copying them.
template <class T>
class ColumnVectors {
 public:
  ColumnVectors(const Layout& layout, Index n)
      : in_(hollow_vector(layout.grid.communicator(), local_size(layout, n))),
        out_(hollow_vector(layout.grid.communicator(), local_size(layout, n))) {}

  /// Calls work(column of x, column of y) for each column.
  template <class Work>
  void for_each(const Matrix<T>& x, Matrix<T>& y, Work work) const {
    for (Index j = 0; j < x.columns(); ++j) {
      const PlacedArray in(in_, &x.local(0, j));
      const PlacedArray out(out_, &y.local(0, j));
      work(static_cast<Vec>(in_), static_cast<Vec>(out_));
    }
  }

 private:
  static PetscInt local_size(const Layout& layout, Index n) {
    return static_cast<PetscInt>(reals_in<T> * layout.row_axis(n).local_size());
  }

  OwnedVec in_, out_;
};

}  // namespace grassmann
