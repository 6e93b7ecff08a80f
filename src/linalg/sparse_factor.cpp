#include "linalg/sparse_factor.hpp"

#include "parallel/collective.hpp"
#include "parallel/grid_state.hpp"

namespace grassmann {

#ifdef PETSC_HAVE_MUMPS

namespace {

/// About a minute of work.
constexpr double affordable_flops_per_rank = 1e12;

// Indices into MUMPS's control and information arrays.
constexpr PetscInt serial_root_node = 13;
constexpr PetscInt extra_memory_percent = 14;
constexpr PetscInt estimated_flops = 1;
constexpr PetscInt estimated_megabytes = 16;
constexpr PetscInt negative_pivots = 12;

bool is_affordable(const Grid& grid, Mat factor) {
  PetscReal flops = 0;
  PetscInt megabytes = 0;
  petsc(MatMumpsGetRinfog, factor, estimated_flops, &flops);
  petsc(MatMumpsGetInfog, factor, estimated_megabytes, &megabytes);
  return !on_any_rank(grid, flops > affordable_flops_per_rank * grid.size() ||
                                1e6 * megabytes > 0.5 * grid.state().memory_per_rank);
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
    petsc(MatGetFactor, a, MATSOLVERMUMPS, symmetric ? MAT_FACTOR_CHOLESKY : MAT_FACTOR_LU, factor.out());
    petsc(MatMumpsSetIcntl, factor, extra_memory_percent, extra);
    if (symmetric) {
      // The parallel root node does not count its negative pivots.
      petsc(MatMumpsSetIcntl, factor, serial_root_node, 1);
      petsc(MatCholeskyFactorSymbolic, factor, a, nullptr, &info);
    } else {
      petsc(MatLUFactorSymbolic, factor, a, nullptr, nullptr, &info);
    }
    MatFactorError error = MAT_FACTOR_NOERROR;
    petsc(MatFactorGetError, factor, &error);
    if (error != MAT_FACTOR_NOERROR || !is_affordable(grid, factor)) break;
    petsc(symmetric ? MatCholeskyFactorNumeric : MatLUFactorNumeric, factor, a, &info);
    petsc(MatFactorGetError, factor, &error);
    if (error == MAT_FACTOR_OUTMEMORY) continue;
    result.singular_ = error != MAT_FACTOR_NOERROR;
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

void SparseFactor::solve(Vec right_hand_side, Vec solution, bool transposed) const {
  petsc(transposed ? MatSolveTranspose : MatSolve, factor_, right_hand_side, solution);
}

}  // namespace grassmann
