#include "linalg/sparse/sparse.hpp"

#include <fmt/core.h>

#include "grassmann/error.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/operator_backend.hpp"
#include "parallel/collective.hpp"
#include "parallel/petsc_index.hpp"
#include "parallel/route.hpp"

namespace grassmann {
namespace {

Index row_count(Mat a) {
  PetscInt rows = 0;
  petsc(MatGetSize, a, &rows, nullptr);
  return rows;
}

template <class T>
class SparseBackend final : public OperatorBackend<T> {
 public:
  SparseBackend(const Grid& grid, Index n, OwnedMat matrix)
      : OperatorBackend<T>(contiguous_layout(grid, n), n),
        matrix_(std::move(matrix)),
        columns_(contiguous_layout(grid, n), n) {}

  Mat sparse() const override { return matrix_; }

 private:
  void multiply_block(double alpha, Op op, const Matrix<T>& x, Matrix<T>& y) const override {
    columns_.for_each(x, y, [&](Vec in, Vec out) {
      petsc(op == Op::plain ? MatMult : MatMultTranspose, matrix_, in, out);
      petsc(VecScale, out, alpha);
    });
  }

  OwnedMat matrix_;
  ColumnVectors<T> columns_;
};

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

std::vector<Entry<double>> as_real(std::vector<Entry<double>> entries) {
  return entries;
}

std::vector<Entry<double>> as_real(const std::vector<Entry<Complex>>& entries) {
  std::vector<Entry<double>> real;
  real.reserve(4 * entries.size());
  for (const auto& [i, j, z] : entries) {
    real.insert(real.end(), {{2 * i, 2 * j, z.real()},
                             {2 * i, 2 * j + 1, -z.imag()},
                             {2 * i + 1, 2 * j, z.imag()},
                             {2 * i + 1, 2 * j + 1, z.real()}});
  }
  return real;
}

/// This rank's rows of a user's Mat, sent to their owners in the contiguous layout.
std::vector<Entry<double>> own_entries(const Grid& grid, Mat matrix) {
  std::vector<Entry<double>> entries;
  petsc(MatGetRowUpperTriangular, matrix);
  PetscBool one_triangle = PETSC_FALSE;
  petsc(PetscObjectTypeCompareAny, reinterpret_cast<PetscObject>(matrix), &one_triangle, MATSEQSBAIJ,
        MATMPISBAIJ, "");
  for_each_sparse_entry(matrix, [&](Index i, Index j, double value) {
    if (value == 0 || (one_triangle && j < i)) return;
    entries.push_back({i, j, value});
    if (one_triangle && j != i) entries.push_back({j, i, value});
  });
  petsc(MatRestoreRowUpperTriangular, matrix);
  const Axis axis = contiguous_layout(grid, row_count(matrix)).row_axis(row_count(matrix));
  return route(grid, entries, [&](const Entry<double>& entry) { return axis.owner(entry.row); });
}

}  // namespace

Layout contiguous_layout(const Grid& grid, Index n) {
  return {grid, Distribution::rows, std::max<Index>(1, (n + grid.size() - 1) / grid.size())};
}

template <class T>
OwnedMat assemble_sparse(const Grid& grid, Index n, std::vector<Entry<T>> entries) {
  const Axis axis = contiguous_layout(grid, n).row_axis(n);
  const Index first = reals_in<T> * axis.to_global(0);
  const Index own = reals_in<T> * axis.local_size();
  std::vector<Entry<double>> real = as_real(std::move(entries));
  for (Index i = first; i < first + own; ++i) real.push_back({i, i, 0});
  if (on_any_rank(grid, std::max(std::ssize(real), reals_in<T> * n) > largest_petsc_index(grid))) {
    throw InputError(
        "the sparse matrix overflows PETSc's indices; use more ranks or a PETSc with 64-bit indices");
  }
  std::stable_sort(real.begin(), real.end(), [](const auto& a, const auto& b) {
    return std::pair(a.row, a.column) < std::pair(b.row, b.column);
  });
  std::vector<PetscInt> starts(own + 1), columns;
  std::vector<double> values;
  for (std::size_t k = 0; k < real.size(); ++k) {
    if (k > 0 && real[k].row == real[k - 1].row && real[k].column == real[k - 1].column) {
      values.back() += real[k].value;
      continue;
    }
    columns.push_back(static_cast<PetscInt>(real[k].column));
    values.push_back(real[k].value);
    starts[real[k].row - first + 1] = static_cast<PetscInt>(values.size());
  }
  OwnedMat matrix;
  petsc(MatCreate, grid.communicator(), matrix.out());
  const auto local = static_cast<PetscInt>(own);
  petsc(MatSetSizes, matrix, local, local, PETSC_DETERMINE, PETSC_DETERMINE);
  petsc(MatSetType, matrix, MATAIJ);
  petsc(MatSeqAIJSetPreallocationCSR, matrix, starts.data(), columns.data(), values.data());
  petsc(MatMPIAIJSetPreallocationCSR, matrix, starts.data(), columns.data(), values.data());
  return matrix;
}

template <class T>
Operator<T> sparse_operator(const Grid& grid, OwnedMat matrix) {
  const Index n = row_count(matrix) / reals_in<T>;
  return Operator<T>(std::make_shared<SparseBackend<T>>(grid, n, std::move(matrix)));
}

template <class T>
Operator<T> sparse_copy(const Matrix<T>& a) {
  std::vector<Entry<T>> own;
  a.for_each([&](Index i, Index j, T value) {
    if (value != T{}) own.push_back({i, j, value});
  });
  return sparse_operator(a.grid(), a.rows(), own);
}

template <class T>
Operator<T> sparse_operator(const Grid& grid, Index size, const std::vector<Entry<T>>& entries) {
  const auto lies_outside = [&](const Entry<T>& e) {
    return std::min(e.row, e.column) < 0 || std::max(e.row, e.column) >= size;
  };
  if (on_any_rank(grid, size < 1 || std::ranges::any_of(entries, lies_outside)))
    throw InputError(fmt::format(
        "a sparse matrix needs a positive size, with all entries inside it, and has size {}", size));
  const Axis axis = contiguous_layout(grid, size).row_axis(size);
  return sparse_operator<T>(grid, assemble_sparse(grid, size, route(grid, entries, [&](const Entry<T>& e) {
                                                    return axis.owner(e.row);
                                                  })));
}

OwnedMat sparse_combination(double alpha, Mat a, double beta, Mat b) {
  OwnedMat sum;
  petsc(MatDuplicate, a, MAT_COPY_VALUES, sum.out());
  petsc(MatScale, sum, alpha);
  if (b == nullptr)
    petsc(MatShift, sum, beta);
  else
    petsc(MatAXPY, sum, beta, b, DIFFERENT_NONZERO_PATTERN);
  return sum;
}

OwnedMat sparse_combination(const Grid& grid, double alpha, Mat a, Complex beta, Mat b) {
  if (beta.imag() == 0) return sparse_combination(alpha, a, beta.real(), b);
  std::vector<Entry<Complex>> entries;
  for_each_sparse_entry(a, [&](Index i, Index j, double value) {
    entries.push_back({i, j, alpha * value + (b == nullptr && i == j ? beta : 0)});
  });
  if (b != nullptr)
    for_each_sparse_entry(b, [&](Index i, Index j, double value) {
      entries.push_back({i, j, beta * value});
    });
  return assemble_sparse(grid, row_count(a), std::move(entries));
}

void add_to_sparse_diagonal(Mat a, const std::function<double(Index row)>& value) {
  PetscInt first = 0, end = 0;
  petsc(MatGetOwnershipRange, a, &first, &end);
  std::vector<double> values(end - first + 1);
  for (Index i = first; i < end; ++i) values[i - first] = value(i);
  const OwnedVec diagonal = hollow_vector(PetscObjectComm(reinterpret_cast<PetscObject>(a)), end - first);
  const PlacedArray placed(diagonal, values.data());
  petsc(MatDiagonalSet, a, diagonal, ADD_VALUES);
}

Operator<double> petsc_operator(const Grid& grid, Mat matrix) {
  if (matrix == nullptr) throw InputError("the Mat is null");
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
  return sparse_operator<double>(grid, assemble_sparse(grid, rows, own_entries(grid, matrix)));
}

#define INSTANTIATE(T)                                                                    \
  template OwnedMat assemble_sparse(const Grid&, Index, std::vector<Entry<T>>);           \
  template Operator<T> sparse_operator(const Grid&, Index, const std::vector<Entry<T>>&); \
  template Operator<T> sparse_copy(const Matrix<T>&);                                     \
  template Operator<T> sparse_operator(const Grid&, OwnedMat);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
