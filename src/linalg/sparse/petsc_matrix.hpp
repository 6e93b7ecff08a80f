// Between our sparse matrices and PETSc's.
#pragma once

#include "grassmann/linalg/rectangular_operator.hpp"
#include "linalg/blocks.hpp"
#include "linalg/sparse/sparse_matrix.hpp"
#include "parallel/petsc.hpp"

namespace grassmann {

/// `factor` A as a real AIJ matrix. A complex entry is the 2×2 block [re −im; im re], to match interleaved
/// storage.
template <class T>
OwnedMat petsc_copy(const SparseMatrix<T>& a, double factor = 1, int block_size = 1);

/// This rank's nonzero entries of a Mat, or their real parts.
template <class T>
std::vector<Entry<T>> entries_of(Mat matrix);

/// Collective. A user's Mat in PETSc's own scalars. One that has entries is copied, and a shell must outlive
/// this.
Operator<PetscScalar> operator_of(const Grid& grid, Mat matrix);
RectangularOperator<PetscScalar> rectangular_of(const Grid& grid, Mat matrix);

/// Sets this rank's entries of a user's Vec.
void fill_vector(Vec vector, const PetscScalar* entries);

/// Collective. A user's vectors, which have one distribution, as columns. There is at least one.
Matrix<PetscScalar> columns_from(const Grid& grid, const Vec* vectors, Index count);

/// Collective. The near-null space of a user's Mat; else, if it has a block size, the constants of each
/// unknown of a block; else nothing.
Matrix<double> near_null_space_of(const Grid& grid, Mat matrix);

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
