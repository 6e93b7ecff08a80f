#include "linalg/sparse/petsc_matrix.hpp"

#include <fmt/format.h>

#include "grassmann/error.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/row_ranges.hpp"

namespace grassmann {
namespace {

/// A user's Mat without entries, in whatever distribution it has.
class ShellBackend final : public OperatorBackend<double> {
 public:
  ShellBackend(const Grid& grid, Index n, Mat matrix)
      : OperatorBackend(contiguous_layout(grid, n), n),
        matrix_(matrix),
        columns_(contiguous_layout(grid, n), n) {
    petsc(MatCreateVecs, matrix, right_.out(), left_.out());
    const Axis axis = contiguous_layout(grid, n).row_axis(n);
    const auto own = static_cast<PetscInt>(axis.local_size());
    OwnedIs rows;
    petsc(ISCreateStride, grid.communicator(), own, static_cast<PetscInt>(std::min(n, axis.to_global(0))), 1,
          rows.out());
    const OwnedVec ours = hollow_vector(grid.communicator(), own);
    petsc(VecScatterCreate, ours, rows, right_, rows, to_right_.out());
    petsc(VecScatterCreate, ours, rows, left_, rows, to_left_.out());
  }

  bool has_adjoint() const override {
    PetscBool has = PETSC_FALSE;
    petsc(MatHasOperation, matrix_, MATOP_MULT_TRANSPOSE, &has);
    return has == PETSC_TRUE;
  }

 private:
  static void move(VecScatter scatter, Vec from, Vec to, ScatterMode mode) {
    petsc(VecScatterBegin, scatter, from, to, INSERT_VALUES, mode);
    petsc(VecScatterEnd, scatter, from, to, INSERT_VALUES, mode);
  }

  void multiply_block(double alpha, Op op, const Matrix<double>& x, Matrix<double>& y) const override {
    const bool plain = op == Op::plain;
    Vec source = plain ? right_ : left_;
    Vec image = plain ? left_ : right_;
    columns_.for_each(x, y, [&](Vec in, Vec out) {
      move(plain ? to_right_ : to_left_, in, source, SCATTER_FORWARD);
      petsc(plain ? MatMult : MatMultTranspose, matrix_, source, image);
      move(plain ? to_left_ : to_right_, image, out, SCATTER_REVERSE);
    });
    scale(y, alpha);
  }

  Mat matrix_;
  ColumnVectors<double> columns_;
  OwnedVec right_, left_;
  OwnedScatter to_right_, to_left_;
};

}  // namespace

std::vector<Entry<double>> entries_of(Mat matrix) {
  PetscBool one_triangle = PETSC_FALSE;
  petsc(PetscObjectTypeCompareAny, reinterpret_cast<PetscObject>(matrix), &one_triangle, MATSEQSBAIJ,
        MATMPISBAIJ, "");
  PetscInt first = 0, end = 0;
  petsc(MatGetOwnershipRange, matrix, &first, &end);
  petsc(MatGetRowUpperTriangular, matrix);
  std::vector<Entry<double>> entries;
  PetscErrorTrap trap;
  // Growing the list would take longer than counting first.
  std::size_t stored = 0;
  for (PetscInt row = first; row < end; ++row) {
    PetscInt count = 0;
    trap.throw_if(MatGetRow(matrix, row, &count, nullptr, nullptr));
    stored += count;
    trap.throw_if(MatRestoreRow(matrix, row, &count, nullptr, nullptr));
  }
  entries.reserve(one_triangle ? 2 * stored : stored);
  for (PetscInt row = first; row < end; ++row) {
    PetscInt count = 0;
    const PetscInt* columns = nullptr;
    const double* values = nullptr;
    trap.throw_if(MatGetRow(matrix, row, &count, &columns, &values));
    for (PetscInt k = 0; k < count; ++k) {
      if (values[k] == 0 || (one_triangle && columns[k] < row)) continue;
      entries.push_back({row, columns[k], values[k]});
      if (one_triangle && columns[k] != row) entries.push_back({columns[k], row, values[k]});
    }
    trap.throw_if(MatRestoreRow(matrix, row, &count, &columns, &values));
  }
  trap.throw_if(MatRestoreRowUpperTriangular(matrix));
  return entries;
}

template <class T>
OwnedMat petsc_copy(const SparseMatrix<T>& a, double factor, int block_size) {
  constexpr Index reals = reals_in<T>;
  const SparsePattern& pattern = a.pattern();
  std::vector<PetscInt> starts{0}, columns;
  std::vector<double> values;
  for (Index i = 0; i < reals * pattern.own_rows(); ++i) {
    for (Index k = pattern.starts()[i / reals]; k < pattern.starts()[i / reals + 1]; ++k) {
      for (Index part = 0; part < reals; ++part) {
        columns.push_back(static_cast<PetscInt>(reals * pattern.global_column(k) + part));
        values.push_back(factor * embedded_part(a.values()[k], i % reals, part));
      }
    }
    starts.push_back(static_cast<PetscInt>(values.size()));
  }
  OwnedMat matrix;
  petsc(MatCreate, a.grid().communicator(), matrix.out());
  const auto local = static_cast<PetscInt>(reals * pattern.own_rows());
  petsc(MatSetSizes, matrix, local, local, PETSC_DETERMINE, PETSC_DETERMINE);
  petsc(MatSetBlockSize, matrix, block_size);
  petsc(MatSetType, matrix, MATAIJ);
  petsc(MatSeqAIJSetPreallocationCSR, matrix, starts.data(), columns.data(), values.data());
  petsc(MatMPIAIJSetPreallocationCSR, matrix, starts.data(), columns.data(), values.data());
  return matrix;
}

Matrix<double> columns_from(const Grid& grid, const Vec* vectors, Index count) {
  PetscInt first = 0, end = 0;
  petsc(VecGetOwnershipRange, vectors[0], &first, &end);
  std::vector<double> entries;
  for (Index j = 0; j < count; ++j) {
    const double* column = nullptr;
    petsc(VecGetArrayRead, vectors[j], &column);
    entries.insert(entries.end(), column, column + (end - first));
    petsc(VecRestoreArrayRead, vectors[j], &column);
  }
  return from_row_ranges({grid, Distribution::rows}, count, {first, end - first}, entries.data());
}

Matrix<double> near_null_space_of(const Grid& grid, Mat matrix) {
  MatNullSpace space = nullptr;
  PetscInt count = 0, block_size = 1, n = 0;
  PetscBool has_constant = PETSC_FALSE;
  const Vec* vectors = nullptr;
  petsc(MatGetNearNullSpace, matrix, &space);
  if (space != nullptr) petsc(MatNullSpaceGetVecs, space, &has_constant, &count, &vectors);
  petsc(MatGetBlockSize, matrix, &block_size);
  petsc(MatGetSize, matrix, &n, nullptr);
  if (count == 0 && block_size == 1) return {};
  Matrix<double> constants({grid, Distribution::rows}, n, count == 0 ? block_size : has_constant ? 1 : 0);
  constants.for_each([&](Index i, Index j, double& entry) { entry = i % constants.columns() == j ? 1 : 0; });
  return count == 0 ? constants : side_by_side(constants, columns_from(grid, vectors, count));
}

Operator<double> petsc_operator(const Grid& grid, Mat matrix) {
  if (matrix == nullptr) throw InputError("the Mat is null");
  PetscClassId kind = 0;
  if (PetscInitializeCalled) petsc(PetscObjectGetClassId, reinterpret_cast<PetscObject>(matrix), &kind);
  if (kind == 0 || kind != MAT_CLASSID)
    throw InputError("the Mat belongs to another build of PETSc than the one that grassmann uses");
  int relation = MPI_UNEQUAL;
  MPI_Comm_compare(grid.communicator(), PetscObjectComm(reinterpret_cast<PetscObject>(matrix)), &relation);
  if (relation != MPI_CONGRUENT) throw InputError("the Mat and the grid are on different communicators");
  PetscInt rows = 0;
  PetscInt columns = 0;
  petsc(MatGetSize, matrix, &rows, &columns);
  if (rows != columns || rows < 1)
    throw InputError(fmt::format("the Mat is {} x {}, not square", rows, columns));
  PetscBool has_entries = PETSC_FALSE;
  petsc(MatHasOperation, matrix, MATOP_GET_ROW, &has_entries);
  if (!has_entries) return Operator<double>(std::make_shared<ShellBackend>(grid, rows, matrix));
  return assemble_sparse(grid, rows, route_to_row_owners(grid, rows, entries_of(matrix)));
}

#define INSTANTIATE(T) template OwnedMat petsc_copy(const SparseMatrix<T>&, double, int);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
