#include "newton/krylov.hpp"

#include <algorithm>
#include <cmath>
#include <exception>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "newton/tuning.hpp"
#include "parallel/collective.hpp"
#include "parallel/petsc.hpp"
#include "parallel/petsc_index.hpp"

namespace grassmann {
namespace {

/// What the callbacks need. It holds an exception until PETSc has returned.
template <class T>
struct Bridge {
  const StepSystem<T>& system;
  const Matrix<T>& shape;
  double tolerance;      ///< On the residual, whose right-hand side has norm 1.
  double first_longest;  ///< The longest column of that.
  const LinearMap<T>* preconditioner = &system.precondition;
  /// Flexible CG hands its residual to the preconditioner, and then updates it in place.
  Vec preconditioned = nullptr;
  bool has_multiplied = false;
  std::exception_ptr failure{};
  OwnedVec residual{};
  double last_norm = 1;
  double contraction = 1;  ///< What polishing is expected to do to the residual; 1 if it would not pay.
  double step_length = 0;  ///< CG's first, which undoes any scale of the preconditioner.

  Matrix<T> view(const double* entries) const {
    // On a rank that owns nothing PETSc's array is null, but the maps still take the address of each column.
    const T* const local = entries != nullptr ? reinterpret_cast<const T*>(entries) : shape.data();
    return Matrix<T>::view(shape.layout(), shape.rows(), shape.columns(), const_cast<T*>(local),
                           shape.leading_dimension());
  }

  template <class Work>
  void holding_failure(Work work) {
    try {
      work();
    } catch (...) {
      failure = std::current_exception();
    }
  }

  PetscErrorCode run(const LinearMap<T>& map, Vec in, Vec out) {
    holding_failure([&] {
      VecReals<const double> source(in);
      VecReals<double> target(out);
      Matrix<T> image = view(target.data());
      map ? map(view(source.data()), image) : copy_into(view(source.data()), image);
    });
    return failure ? petsc_callback_failure : petsc_success;
  }

  /// These methods keep their residual, so it costs a copy at most, and no product.
  PetscErrorCode longest_residual_column(KSP ksp, double& longest) {
    const bool is_at_hand = system.request.method == KrylovMethod::flexible_cg;
    Vec built = preconditioned;
    if (!is_at_hand) PetscCall(KSPBuildResidual(ksp, residual, residual, &built));
    holding_failure(
        [&] { longest = std::ranges::max(column_norms(view(VecReals<const double>(built).data()))); });
    return failure ? petsc_callback_failure : petsc_success;
  }

  static PetscErrorCode test_columns(KSP ksp, PetscInt iteration, PetscReal frobenius_norm,
                                     KSPConvergedReason* reason, void* context) {
    auto& self = *static_cast<Bridge*>(context);
    const double rate = frobenius_norm / std::exchange(self.last_norm, frobenius_norm);
    const bool polishes = self.system.request.polish && iteration > 0;
    self.contraction = polishes ? std::min(1.0, tuning::newton::polish_margin * rate) : 1;
    double needed = self.tolerance / self.contraction;
    if (self.system.sufficient_reduction && iteration > 0) {
      self.holding_failure(
          [&] { needed = std::max(needed, self.first_longest * self.system.sufficient_reduction()); });
      if (self.failure) return petsc_callback_failure;
    }
    double longest = iteration == 0 ? self.first_longest : frobenius_norm;
    if (iteration > 0 && frobenius_norm <= needed * std::sqrt(static_cast<double>(self.shape.columns())))
      PetscCall(self.longest_residual_column(ksp, longest));
    if (longest <= self.tolerance) self.contraction = 1;
    *reason = longest <= needed ? KSP_CONVERGED_RTOL : KSP_CONVERGED_ITERATING;
    return petsc_success;
  }

  void multiply_block(const Matrix<T>& v, Matrix<T>& image) {
    // GCR begins by multiplying its zero guess.
    if (!std::exchange(has_multiplied, true) && system.request.method == KrylovMethod::gcr && norm(v) == 0)
      return copy_into(v, image);
    system.apply(v, image);
    if (system.request.polish && step_length == 0) step_length = dot(shape, v) / dot(v, image);
  }

  /// Adds the preconditioned residual that the stopping test has counted on.
  void polish(Matrix<T>& x) {
    if (contraction == 1) return;
    Matrix<T> correction = zeros_like<T>(x);
    system.precondition(view(VecReals<const double>(residual).data()), correction);
    add(step_length, correction, x);
  }

  static PetscErrorCode multiply(Mat shell, Vec in, Vec out) {
    Bridge* self = nullptr;
    PetscCall(MatShellGetContext(shell, &self));
    return self->run([self](const Matrix<T>& v, Matrix<T>& image) { self->multiply_block(v, image); }, in,
                     out);
  }

  static PetscErrorCode precondition(PC shell, Vec in, Vec out) {
    Bridge* self = nullptr;
    PetscCall(PCShellGetContext(shell, &self));
    self->preconditioned = in;
    return self->run(*self->preconditioner, in, out);
  }
};

bool user_sets_stopping_test(const std::string& prefix) {
  const auto names = {"ksp_type",   "ksp_rtol",      "ksp_atol",
                      "ksp_divtol", "ksp_norm_type", "ksp_convergence_test"};
  return std::ranges::any_of(names, [&](const char* name) { return !petsc_option(prefix, name).empty(); });
}

bool is_flexible(KSP ksp) {
  PetscBool matches = PETSC_FALSE;
  petsc(PetscObjectTypeCompareAny, reinterpret_cast<PetscObject>(ksp), &matches, KSPFCG, KSPGCR, KSPFGMRES,
        KSPFBCGS, KSPRICHARDSON, KSPPREONLY, "");
  return matches == PETSC_TRUE;
}

void configure(KSP ksp, const KrylovRequest& request, const std::string& prefix) {
  KSPType type = KSPGMRES;
  if (request.method == KrylovMethod::cg) type = KSPCG;
  if (request.method == KrylovMethod::truncated_cg) type = KSPSTCG;
  if (request.method == KrylovMethod::minres) type = KSPMINRES;
  if (request.method == KrylovMethod::flexible_cg) type = KSPFCG;
  if (request.method == KrylovMethod::gcr) type = KSPGCR;
  if (request.method == KrylovMethod::preconditioner_only) type = KSPPREONLY;
  petsc(KSPSetType, ksp, type);
  if (petsc_option(prefix, "ksp_type").empty() && request.method != KrylovMethod::preconditioner_only) {
    // Steps are judged by the true residual. MINRES cannot, and the user's own method keeps its defaults.
    if (request.method != KrylovMethod::minres) petsc(KSPSetNormType, ksp, KSP_NORM_UNPRECONDITIONED);
    // These serve a preconditioner that has a memory of its own, so they keep one direction.
    if (request.method == KrylovMethod::gcr) petsc(KSPGCRSetRestart, ksp, 1);
    if (request.method == KrylovMethod::flexible_cg) {
      petsc(KSPFCGSetNprealloc, ksp, 1);
      petsc(KSPFCGSetMmax, ksp, 1);
    }
    if (request.method == KrylovMethod::gmres) {
      petsc(KSPSetType, ksp, KSPFGMRES);
      petsc(KSPGMRESSetRestart, ksp, tuning::newton::gmres_restart);
      petsc(KSPGMRESSetCGSRefinementType, ksp, KSP_GMRES_CGS_REFINE_IFNEEDED);
    }
  }
  constexpr double never_diverged = 1e30;
  petsc(KSPSetTolerances, ksp, request.relative_tolerance, 0.0, never_diverged, request.iteration_limit);
  petsc(KSPSetFromOptions, ksp);
  if (request.radius > 0) petsc(KSPCGSetRadius, ksp, request.radius);
}

}  // namespace

template <class T>
KrylovSolution<T> krylov_solve(const StepSystem<T>& system, const std::string& prefix) {
  const Matrix<T>& right_hand_side = system.right_hand_side;
  KrylovRequest request = system.request;
  const Grid& grid = right_hand_side.grid();
  if (reals_in<T> * right_hand_side.rows() * right_hand_side.columns() > largest_petsc_index(grid)) {
    throw InputError(
        "the basis has too many entries for PETSc's 32-bit indices; use a PETSc with 64-bit indices");
  }
  const auto size =
      static_cast<PetscInt>(reals_in<T> * right_hand_side.local_rows() * right_hand_side.local_columns());
  // MINRES has absolute breakdown thresholds, and single precision has a narrow range.
  const std::vector<double> lengths = column_norms(right_hand_side);
  const double unit = length(lengths);
  KrylovSolution<T> solution{zeros_like<T>(right_hand_side)};
  if (!(unit > tiny) || request.relative_tolerance >= 1) return solution;
  const Matrix<T> normalized = converted<T>(right_hand_side, 1 / unit);
  request.radius /= unit;

  // Under the user's own test this bounds the Frobenius norm, and so each column too.
  const double longest = std::ranges::max(lengths) / unit;
  if (request.by_column) request.relative_tolerance *= longest;

  Bridge<T> bridge{system, normalized, request.relative_tolerance, longest};
  const OwnedVec b = hollow_vector(grid.communicator(), size);
  const OwnedVec x = hollow_vector(grid.communicator(), size);
  OwnedMat shell;
  petsc(MatCreateShell, grid.communicator(), size, size, PETSC_DETERMINE, PETSC_DETERMINE, &bridge,
        shell.out());
  petsc(MatShellSetOperation, shell, MATOP_MULT, reinterpret_cast<void (*)()>(Bridge<T>::multiply));

  OwnedKsp ksp;
  petsc(KSPCreate, grid.communicator(), ksp.out());
  petsc(KSPSetOperators, ksp, shell, shell);
  petsc(KSPSetOptionsPrefix, ksp, prefix.c_str());
  PC pc = nullptr;
  petsc(KSPGetPC, ksp, &pc);
  // Otherwise -pc_type, which names the preconditioner for a sparse matrix, would replace the shell.
  petsc(PCAppendOptionsPrefix, pc, "newton_");
  petsc(PCSetType, pc, PCSHELL);
  petsc(PCShellSetContext, pc, &bridge);
  petsc(PCShellSetApply, pc, Bridge<T>::precondition);
  configure(ksp, request, prefix);
  if (system.precondition_flexibly && is_flexible(ksp)) bridge.preconditioner = &system.precondition_flexibly;
  if (request.by_column && !user_sets_stopping_test(prefix)) {
    petsc(VecDuplicate, b, bridge.residual.out());
    petsc(KSPSetConvergenceTest, ksp, Bridge<T>::test_columns, &bridge, nullptr);
  }

  {
    const PlacedArray placed_b(b, normalized.data());
    const PlacedArray placed_x(x, solution.x.data());
    PetscErrorTrap trap;
    const PetscErrorCode code = KSPSolve(ksp, b, x);
    if (bridge.failure) std::rethrow_exception(bridge.failure);
    trap.throw_if(code);
  }
  PetscInt iterations = 0;
  petsc(KSPGetIterationNumber, ksp, &iterations);
  solution.iterations = static_cast<int>(iterations);
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  petsc(KSPGetConvergedReason, ksp, &reason);
  solution.converged = reason > 0;
  if (request.radius > 0 && petsc_option(prefix, "ksp_type").empty()) {
    double model = 0;
    petsc(KSPCGGetObjFcn, ksp, &model);
    solution.model_decrease = -2 * model * unit * unit;
  }
  if (reason == KSP_CONVERGED_RTOL) bridge.polish(solution.x);
  scale(solution.x, unit);
  return solution;
}

#define INSTANTIATE(T) template KrylovSolution<T> krylov_solve(const StepSystem<T>&, const std::string&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
