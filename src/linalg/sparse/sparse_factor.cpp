#include "linalg/sparse/sparse_factor.hpp"

#include "grassmann/error.hpp"
#include "linalg/sparse/sparse.hpp"
#include "parallel/collective.hpp"
#include "parallel/grid_state.hpp"

namespace grassmann {

FactorOutcome mumps_outcome(Index code) {
  const auto is_one_of = [&](std::initializer_list<Index> codes) {
    return std::ranges::count(codes, code) > 0;
  };
  if (code >= 0) return FactorOutcome::factored;
  if (is_one_of({-6, -10, -40})) return FactorOutcome::singular;
  if (is_one_of({-8, -9, -11, -12, -14, -15, -17, -20})) return FactorOutcome::needs_workspace;
  if (is_one_of({-5, -7, -13, -19})) return FactorOutcome::out_of_memory;
  throw Error("the sparse factorisation failed: MUMPS's INFOG(1) is " + std::to_string(code));
}

#ifdef PETSC_HAVE_MUMPS

namespace {

/// About a minute of work.
constexpr double affordable_flops_per_rank = 1e12;

// Indices into MUMPS's control and information arrays.
constexpr PetscInt ordering_method = 7, minimum_fill = 2, automatic_ordering = 7;
constexpr PetscInt serial_root_node = 13;
constexpr PetscInt extra_memory_percent = 14;
constexpr PetscInt error_code = 1;
constexpr PetscInt estimated_flops = 1;
constexpr PetscInt estimated_megabytes = 16;
constexpr PetscInt negative_pivots = 12;

bool costs_at_most(double flops_per_rank, const Grid& grid, Mat factor) {
  MatFactorError error = MAT_FACTOR_NOERROR;
  petsc(MatFactorGetError, factor, &error);
  PetscReal flops = 0;
  PetscInt megabytes = 0;
  petsc(MatMumpsGetRinfog, factor, estimated_flops, &flops);
  petsc(MatMumpsGetInfog, factor, estimated_megabytes, &megabytes);
  return !on_any_rank(grid, error != MAT_FACTOR_NOERROR || flops > flops_per_rank * grid.size() ||
                                1e6 * megabytes > 0.5 * grid.state().memory_per_rank);
}

OwnedMat analyse(Mat a, bool symmetric, PetscInt ordering, PetscInt extra_memory, const MatFactorInfo& info) {
  OwnedMat factor;
  petsc(MatGetFactor, a, MATSOLVERMUMPS, symmetric ? MAT_FACTOR_CHOLESKY : MAT_FACTOR_LU, factor.out());
  petsc(MatMumpsSetIcntl, factor, ordering_method, ordering);
  petsc(MatMumpsSetIcntl, factor, extra_memory_percent, extra_memory);
  if (symmetric) {
    // The parallel root node does not count its negative pivots.
    petsc(MatMumpsSetIcntl, factor, serial_root_node, 1);
    petsc(MatCholeskyFactorSymbolic, factor, a, nullptr, &info);
  } else {
    petsc(MatLUFactorSymbolic, factor, a, nullptr, nullptr, &info);
  }
  return factor;
}

}  // namespace

std::optional<SparseFactor> SparseFactor::if_affordable(const Grid& grid, Mat a, Kind kind) {
  const bool symmetric = kind == Kind::symmetric;
  if (symmetric) petsc(MatSetOption, a, MAT_SYMMETRIC, PETSC_TRUE);
  MatFactorInfo info;
  petsc(MatFactorInfoInitialize, &info);
  SparseFactor result;
  result.grid_ = grid;
  // Pivoting on an indefinite matrix may need more room than the analysis foresaw.
  for (const PetscInt extra : {50, 400, 3000}) {
    OwnedMat& factor = result.factor_;
    // Nested dissection gives less fill, but where the fill is small anyway it takes longer than the
    // factorisation.
    factor = analyse(a, symmetric, minimum_fill, extra, info);
    if (!costs_at_most(affordable_flops_per_rank / 20, grid, factor))
      factor = analyse(a, symmetric, automatic_ordering, extra, info);
    if (!costs_at_most(affordable_flops_per_rank, grid, factor)) break;
    petsc(symmetric ? MatCholeskyFactorNumeric : MatLUFactorNumeric, factor, a, &info);
    // PETSc's own error code lumps several of MUMPS's together.
    PetscInt code = 0;
    petsc(MatMumpsGetInfog, factor, error_code, &code);
    const FactorOutcome outcome = mumps_outcome(reduced<Index>(grid, code, MPI_MIN));
    if (outcome == FactorOutcome::needs_workspace) continue;
    if (outcome == FactorOutcome::out_of_memory) break;
    result.singular_ = outcome == FactorOutcome::singular;
    return result;
  }
  return std::nullopt;
}

Index SparseFactor::negative_count() const {
  PetscInt count = 0;
  petsc(MatMumpsGetInfog, factor_, negative_pivots, &count);
  return reduced<Index>(grid_, count, MPI_MAX);
}

#else

std::optional<SparseFactor> SparseFactor::if_affordable(const Grid&, Mat, Kind) {
  return std::nullopt;
}

Index SparseFactor::negative_count() const {
  throw std::logic_error("no factor exists without MUMPS");
}

#endif

template <class T>
void SparseFactor::solve(Op op, const Matrix<T>& b, Matrix<T>& x) const {
  // Several columns cost little more than one, but MUMPS gathers them on rank 0. So they go in groups that
  // are no larger than that rank's own share. One call for all is no faster: PETSc sorts their indices each
  // time.
  const Index group = op == Op::plain ? (b.columns() + grid_.size() - 1) / grid_.size() : 1;
  if (group == 1) {
    return ColumnVectors<T>(b.layout(), b.rows()).for_each(b, x, [&](Vec in, Vec out) {
      petsc(op == Op::plain ? MatSolve : MatSolveTranspose, factor_, in, out);
    });
  }
  for (Index first = 0; first < b.columns(); first += group) {
    const auto view = [&](const Matrix<T>& a) {
      OwnedMat dense;
      petsc(MatCreateDense, grid_.communicator(), static_cast<PetscInt>(reals_in<T> * a.local_rows()),
            PETSC_DECIDE, static_cast<PetscInt>(reals_in<T> * a.rows()),
            static_cast<PetscInt>(std::min(group, a.columns() - first)),
            reinterpret_cast<double*>(const_cast<T*>(&a.local(0, first))), dense.out());
      return dense;
    };
    petsc(MatMatSolve, factor_, view(b), view(x));
  }
}

#define INSTANTIATE(T) template void SparseFactor::solve(Op, const Matrix<T>&, Matrix<T>&) const;
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
