#include "linalg/sparse/petsc_matrix.hpp"

#include <fmt/format.h>

#include "grassmann/error.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/row_ranges.hpp"

namespace grassmann {
namespace {

using Block = Matrix<PetscScalar>;

void append_entries(Vec vector, Index count, std::vector<PetscScalar>& entries) {
  const PetscScalar* own = nullptr;
  petsc(VecGetArrayRead, vector, &own);
  entries.insert(entries.end(), own, own + count);
  petsc(VecRestoreArrayRead, vector, &own);
}

/// Y = op(A) X, column by column, in whatever distribution the Mat has.
void multiply_by_mat(Mat matrix, Op op, const Block& x, Block& y) {
  OwnedVec source, image;
  petsc(MatCreateVecs, matrix, source.out(), image.out());
  if (op == Op::adjoint) std::swap(source, image);
  const auto range_of = [](Vec vector) {
    PetscInt first = 0, end = 0;
    petsc(VecGetOwnershipRange, vector, &first, &end);
    return Range{first, end - first};
  };
  const Range from = range_of(source), to = range_of(image);
  const std::vector<PetscScalar> given = rows_in_range(x, from);
  std::vector<PetscScalar> found;
  for (Index j = 0; j < x.columns(); ++j) {
    fill_vector(source, given.data() + j * from.count);
    petsc(op == Op::plain ? MatMult : MatMultHermitianTranspose, matrix, source, image);
    append_entries(image, to.count, found);
  }
  copy_into(from_row_ranges(y.layout(), x.columns(), to, found.data()), y);
}

bool has_operation(Mat matrix, MatOperation operation) {
  PetscBool has = PETSC_FALSE;
  petsc(MatHasOperation, matrix, operation, &has);
  return has == PETSC_TRUE;
}

/// Empty for an adjoint that the Mat lacks.
Operator<PetscScalar>::Product product_of(Mat matrix, Op op) {
  if (op == Op::adjoint && !has_operation(matrix, MATOP_MULT_TRANSPOSE) &&
      !has_operation(matrix, MATOP_MULT_HERMITIAN_TRANSPOSE))
    return {};
  return [=](const Block& x, Block& y) { multiply_by_mat(matrix, op, x, y); };
}

/// Empty if the Mat is known only by its products.
std::optional<std::vector<Entry<PetscScalar>>> stored_entries(Mat matrix) {
  PetscBool is_in_pieces = PETSC_FALSE;
  petsc(PetscObjectTypeCompareAny, reinterpret_cast<PetscObject>(matrix), &is_in_pieces, MATNEST, MATIS, "");
  if (!is_in_pieces)
    return has_operation(matrix, MATOP_GET_ROW) ? std::optional(entries_of<PetscScalar>(matrix))
                                                : std::nullopt;
  PetscInt rows = 0, columns = 0;
  Mat** pieces = nullptr;
  petsc(PetscObjectTypeCompare, reinterpret_cast<PetscObject>(matrix), MATNEST, &is_in_pieces);
  if (is_in_pieces) petsc(MatNestGetSubMats, matrix, &rows, &columns, &pieces);
  for (PetscInt k = 0; k < rows * columns; ++k) {
    if (Mat piece = pieces[k / columns][k % columns];
        piece != nullptr && !has_operation(piece, MATOP_GET_ROW))
      return std::nullopt;
  }
  OwnedMat assembled;
  petsc(MatConvert, matrix, MATAIJ, MAT_INITIAL_MATRIX, assembled.out());
  return entries_of<PetscScalar>(assembled);
}

/// Its rows and columns.
std::pair<Index, Index> checked_shape(const Grid& grid, Mat matrix) {
  if (matrix == nullptr) throw InputError("the Mat is null");
  PetscClassId kind = 0;
  if (PetscInitializeCalled) petsc(PetscObjectGetClassId, reinterpret_cast<PetscObject>(matrix), &kind);
  if (kind == 0 || kind != MAT_CLASSID)
    throw InputError("the Mat belongs to another build of PETSc than the one that grassmann uses");
  int relation = MPI_UNEQUAL;
  MPI_Comm_compare(grid.communicator(), PetscObjectComm(reinterpret_cast<PetscObject>(matrix)), &relation);
  if (relation != MPI_CONGRUENT) throw InputError("the Mat and the grid are on different communicators");
  PetscInt rows = 0, columns = 0;
  petsc(MatGetSize, matrix, &rows, &columns);
  return {rows, columns};
}

}  // namespace

void fill_vector(Vec vector, const PetscScalar* entries) {
  PetscInt size = 0;
  PetscScalar* own = nullptr;
  petsc(VecGetLocalSize, vector, &size);
  petsc(VecGetArrayWrite, vector, &own);
  std::copy_n(entries, size, own);
  petsc(VecRestoreArrayWrite, vector, &own);
}

template <class T>
std::vector<Entry<T>> entries_of(Mat matrix) {
  PetscBool one_triangle = PETSC_FALSE;
  petsc(PetscObjectTypeCompareAny, reinterpret_cast<PetscObject>(matrix), &one_triangle, MATSEQSBAIJ,
        MATMPISBAIJ, "");
  PetscInt first = 0, end = 0;
  petsc(MatGetOwnershipRange, matrix, &first, &end);
  petsc(MatGetRowUpperTriangular, matrix);
  PetscBool is_known = PETSC_FALSE, is_hermitian = PETSC_FALSE;
  petsc(MatIsHermitianKnown, matrix, &is_known, &is_hermitian);
  std::vector<Entry<T>> entries;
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
    const PetscScalar* values = nullptr;
    trap.throw_if(MatGetRow(matrix, row, &count, &columns, &values));
    for (PetscInt k = 0; k < count; ++k) {
      if (values[k] == 0.0 || (one_triangle && columns[k] < row)) continue;
      const T value = as_scalar<T>(values[k]);
      entries.push_back({row, columns[k], value});
      if (one_triangle && columns[k] != row)
        entries.push_back({columns[k], row, is_known && is_hermitian ? conjugate(value) : value});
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
  std::vector<PetscScalar> values;
  for (Index i = 0; i < reals * pattern.own_rows(); ++i) {
    for (Index k = pattern.starts()[i / reals]; k < pattern.starts()[i / reals + 1]; ++k) {
      for (Index part = 0; part < reals; ++part) {
        columns.push_back(static_cast<PetscInt>(reals * pattern.global_column(k) + part));
        values.emplace_back(factor * embedded_part(a.values()[k], i % reals, part));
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

Matrix<PetscScalar> columns_from(const Grid& grid, const Vec* vectors, Index count) {
  PetscInt first = 0, end = 0;
  petsc(VecGetOwnershipRange, vectors[0], &first, &end);
  std::vector<PetscScalar> entries;
  for (Index j = 0; j < count; ++j) append_entries(vectors[j], end - first, entries);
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
  if (count == 0) return constants;
  const Block given = columns_from(grid, vectors, count);
  Matrix<double> modes = zeros_like<double>(given);
  const PetscScalar* next = given.data();
  modes.for_each([&](Index, Index, double& entry) { entry = std::real(*next++); });
  return side_by_side(constants, modes);
}

Operator<PetscScalar> operator_of(const Grid& grid, Mat matrix) {
  const auto [rows, columns] = checked_shape(grid, matrix);
  if (rows != columns || rows < 1)
    throw InputError(fmt::format("the Mat is {} x {}, not square", rows, columns));
  if (auto entries = stored_entries(matrix))
    return assemble_sparse(grid, rows, route_to_row_owners(grid, rows, std::move(*entries)));
  return {grid, rows, product_of(matrix, Op::plain), product_of(matrix, Op::adjoint)};
}

RectangularOperator<PetscScalar> rectangular_of(const Grid& grid, Mat matrix) {
  const auto [rows, columns] = checked_shape(grid, matrix);
  if (auto entries = stored_entries(matrix)) return {grid, rows, columns, std::move(*entries)};
  return {grid, rows, columns, product_of(matrix, Op::plain), product_of(matrix, Op::adjoint)};
}

template <class T>
Operator<T> petsc_operator(const Grid& grid, Mat matrix) {
  if constexpr (std::is_same_v<T, PetscScalar>)
    return operator_of(grid, matrix);
  else
    throw InputError(fmt::format("the Mats of this PETSc are {}", has_complex_petsc ? "complex" : "real"));
}

#define INSTANTIATE(T)                                               \
  template OwnedMat petsc_copy(const SparseMatrix<T>&, double, int); \
  template std::vector<Entry<T>> entries_of(Mat);                    \
  template Operator<T> petsc_operator(const Grid&, Mat);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
