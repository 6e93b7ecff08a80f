#include "reference/slepc.hpp"

#include <slepceps.h>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/dense/new_directions.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/norm_estimate.hpp"
#include "parallel/collective.hpp"
#include "reference/petsc_view.hpp"

namespace grassmann::reference {
namespace {

using OwnedEps = PetscOwner<EPS, EPSDestroy>;

/// What SLEPc's callbacks need.
struct Rules {
  std::function<double(Complex)> key;
  double unit;  ///< An eigenvalue of the scaled problem, times this, is one of the original.
  const Grid& grid;
  double deadline;

  static PetscErrorCode compare(double a_real, double a_imaginary, double b_real, double b_imaginary,
                                PetscInt* order, void* context) {
    const auto& self = *static_cast<Rules*>(context);
    const double a = self.key(self.unit * Complex(a_real, a_imaginary));
    const double b = self.key(self.unit * Complex(b_real, b_imaginary));
    *order = a < b ? -1 : a > b ? 1 : 0;
    return petsc_success;
  }

  static PetscErrorCode stop(EPS eps, PetscInt done, PetscInt most, PetscInt converged, PetscInt wanted,
                             EPSConvergedReason* reason, void* context) {
    const auto& self = *static_cast<Rules*>(context);
    PetscCall(EPSStoppingBasic(eps, done, most, converged, wanted, reason, nullptr));
    if (on_any_rank(self.grid, MPI_Wtime() > self.deadline) && *reason == EPS_CONVERGED_ITERATING)
      *reason = EPS_DIVERGED_ITS;
    return petsc_success;
  }
};

template <class T>
void configure(EPS eps, const Request<T>& request, Index n, bool has_entries, Rules& rules, Mat inverse) {
  const auto wanted = static_cast<PetscInt>(reals_in<T> * request.count);
  const bool general = static_cast<bool>(request.key);
  petsc(EPSSetProblemType, eps,
        request.mass != nullptr ? (general ? EPS_GNHEP : EPS_GHEP)
        : general               ? EPS_NHEP
                                : EPS_HEP);
  petsc(EPSSetType, eps, request.solver.c_str());
  PetscInt limit = 1000000;
  PetscInt columns = PETSC_DEFAULT;
  if (request.solver == EPSKRYLOVSCHUR) {
    // The default of twice the wanted number is slow for a few clustered eigenvalues.
    columns = static_cast<PetscInt>(
        std::min(reals_in<T> * n, Index{wanted} + std::max<Index>(wanted, request.shift ? 20 : 60)));
    if (request.most_products > 0)
      limit = static_cast<PetscInt>(10 + 2 * request.most_products / std::max<Index>(1, columns - wanted));
  }
  if (request.solver == EPSLOBPCG) {
    // The default block of at most 16 columns ends inside clusters, where LOBPCG creeps.
    petsc(EPSLOBPCGSetBlockSize, eps,
          static_cast<PetscInt>(
              std::min<Index>(wanted + std::max<Index>(4, wanted / 8), std::max<Index>(1, n / 5))));
  } else if (request.solver == EPSGD) {
    // By default GD adds one vector at a time, and restarts with so few that it forgets its progress.
    const auto block = std::clamp<PetscInt>(wanted / 4, 1, 32);
    columns = static_cast<PetscInt>(std::min<Index>(n, 2 * wanted + 8 * block + 16));
    petsc(EPSGDSetBlockSize, eps, block);
    petsc(EPSGDSetRestart, eps, std::min(wanted + block, columns / 2), block);
    if (request.start != nullptr)
      petsc(EPSGDSetInitialSize, eps, static_cast<PetscInt>(request.start->columns()));
  }
  if (!request.slices) petsc(EPSSetDimensions, eps, wanted, columns, PETSC_DEFAULT);
  petsc(EPSSetTolerances, eps, request.tolerance, limit);
  if (!request.slices) petsc(EPSSetStoppingTestFunction, eps, Rules::stop, &rules, nullptr);
  if (general) {
    petsc(EPSSetEigenvalueComparison, eps, Rules::compare, &rules);
    // Refinement only when needed has reported false convergence on non-normal matrices.
    BV basis = nullptr;
    petsc(EPSGetBV, eps, &basis);
    petsc(BVSetOrthogonalization, basis, BV_ORTHOG_CGS, BV_ORTHOG_REFINE_ALWAYS, PETSC_DEFAULT,
          BV_ORTHOG_BLOCK_GS);
  } else {
    petsc(EPSSetWhichEigenpairs, eps,
          request.shift          ? EPS_TARGET_MAGNITUDE
          : request.by_magnitude ? EPS_LARGEST_MAGNITUDE
          : request.largest      ? EPS_LARGEST_REAL
                                 : EPS_SMALLEST_REAL);
  }
  ST transformation = nullptr;
  KSP solver = nullptr;
  PC pc = nullptr;
  petsc(EPSGetST, eps, &transformation);
  petsc(STGetKSP, transformation, &solver);
  petsc(KSPGetPC, solver, &pc);
  if (!has_entries) petsc(PCSetType, pc, inverse != nullptr ? PCMAT : PCNONE);
  if (inverse != nullptr) petsc(STSetPreconditionerMat, transformation, inverse);
  if (request.shift) {
    petsc(EPSSetTarget, eps, *request.shift / rules.unit);
    petsc(STSetType, transformation, STSINVERT);
    petsc(KSPSetType, solver, KSPPREONLY);
    petsc(PCSetType, pc, general ? PCLU : PCCHOLESKY);
    petsc(PCFactorSetMatSolverType, pc, MATSOLVERMUMPS);
  } else {
    // The matrix has norm 1.
    petsc(EPSSetConvergenceTest, eps, EPS_CONV_ABS);
  }
  if (request.slices) {
    petsc(EPSSetInterval, eps, request.slices->first / rules.unit, request.slices->second / rules.unit);
    petsc(EPSSetWhichEigenpairs, eps, EPS_ALL);
    // MUMPS's parallel root node does not count its negative pivots.
    petsc(PetscOptionsSetValue, nullptr, "-st_mat_mumps_icntl_13", "1");
  }
  petsc(EPSSetFromOptions, eps);
}

template <class T>
void set_start(EPS eps, Mat a, const Matrix<T>& start, bool one_vector) {
  // A Krylov method uses one vector, so it gets the sum of them all.
  Matrix<T> ones(coefficient_layout(start.layout()), start.columns(), 1);
  ones.for_each([](Index, Index, T& entry) { entry = 1; });
  const Matrix<T> columns = one_vector ? start * ones : start;
  std::vector<OwnedVec> owners(columns.columns());
  std::vector<Vec> vectors;
  for (OwnedVec& vector : owners) {
    double* entries = nullptr;
    petsc(MatCreateVecs, a, vector.out(), nullptr);
    petsc(VecGetArrayWrite, vector, &entries);
    std::copy_n(&columns.local(0, std::ssize(vectors)), columns.local_rows(), reinterpret_cast<T*>(entries));
    petsc(VecRestoreArrayWrite, vector, &entries);
    vectors.push_back(vector);
  }
  petsc(EPSSetInitialSpace, eps, static_cast<PetscInt>(vectors.size()), vectors.data());
}

/// The eigenvectors; a conjugate pair gives its real and its imaginary part. Empty if too few converged.
template <class T>
Matrix<T> collect(EPS eps, const Layout& layout, Index n, Index count, std::vector<Complex>& values) {
  PetscInt converged = 0;
  petsc(EPSGetConverged, eps, &converged);
  if (converged < count) return {};
  Matrix<T> vectors(layout, n, count + 1);
  const auto local = static_cast<PetscInt>(reals_in<T> * vectors.local_rows());
  const OwnedVec real = hollow_vector(layout.grid.communicator(), local);
  const OwnedVec imaginary = hollow_vector(layout.grid.communicator(), local);
  while (std::ssize(values) < count) {
    const PlacedArray first(real, &vectors.local(0, std::ssize(values)));
    const PlacedArray second(imaginary, &vectors.local(0, std::ssize(values) + 1));
    double real_part = 0, imaginary_part = 0;
    petsc(EPSGetEigenpair, eps, static_cast<PetscInt>(values.size()), &real_part, &imaginary_part, real,
          imaginary);
    values.emplace_back(real_part, std::abs(imaginary_part));
    if (imaginary_part != 0) values.push_back(std::conj(values.back()));
  }
  return columns_of(vectors, {0, std::ssize(values)});
}

/// Each eigenvalue of the real embedding is double, with the vectors z and i z. One of each is kept.
template <class T>
Matrix<T> without_copies(const Operator<T>& a, const Request<T>& request, const Matrix<T>& vectors,
                         std::vector<Complex>& values) {
  const Matrix<T> span = new_directions<T>({}, {}, vectors);
  const double sign = request.largest ? -1 : 1;
  const auto eigen = hermitian_eigen(sign * adjoint_times(span, a * span),
                                     adjoint_times(span, request.mass ? *request.mass * span : span));
  if (std::ssize(eigen.values) < request.count) return {};
  values.resize(request.count);
  for (Index j = 0; j < request.count; ++j) values[j] = sign * eigen.values[j];
  return span * columns_of(eigen.vectors, {0, request.count});
}

template <class T>
double recheck(const Operator<T>& a, const Request<T>& request, Matrix<T> vectors, const Answer<T>& answer,
               double a_norm, double b_norm) {
  std::vector<double> sizes(vectors.columns(), a_norm);
  Matrix<T> residual;
  if (request.key) {
    residual = a * answer.basis;
    remove_components(request.mass ? orthonormalized(*request.mass * answer.basis) : answer.basis, residual);
  } else {
    normalize_columns(vectors);
    std::vector<double> negated;
    for (const Complex value : answer.eigenvalues) negated.push_back(-value.real());
    residual = a * vectors;
    add_scaled_columns(request.mass ? *request.mass * vectors : vectors, negated, residual);
    for (std::size_t j = 0; request.mass && j < sizes.size(); ++j) sizes[j] += std::abs(negated[j]) * b_norm;
  }
  const auto norms = column_norms(residual);
  double worst = std::isfinite(length(norms)) ? 0 : infinity;
  for (std::size_t j = 0; j < norms.size(); ++j) worst = std::max(worst, norms[j] / sizes[j]);
  return worst;
}

}  // namespace

SlepcSession::SlepcSession(const std::vector<std::string>& words)
    : words_{"grassmann", "-no_signal_handler"} {
  words_.insert(words_.end(), words.begin(), words.end());
  for (std::string& word : words_) pointers_.push_back(word.data());
  auto count = static_cast<int>(pointers_.size());
  pointers_.push_back(nullptr);
  char** arguments = pointers_.data();
  ensure_mpi();
  PetscPushErrorHandler(PetscReturnErrorHandler, nullptr);
  const PetscErrorCode code = SlepcInitialize(&count, &arguments, nullptr, nullptr);
  PetscPopErrorHandler();
  if (code != 0)
    throw InputError("PETSc could not start; check the options after --, and any file that they name");
}

SlepcSession::~SlepcSession() {
  SlepcFinalize();
}

template <class T>
Answer<T> solve_with_slepc(const Operator<T>& a, Request<T> request) {
  if (const std::string chosen = petsc_option("", "eps_type"); !chosen.empty()) request.solver = chosen;
  const auto size_of = [&](const Operator<T>& matrix) {
    const double size = NormEstimator<T>()(matrix.backend(), !request.key, "the matrix");
    return size > 0 ? size : 1;
  };
  const double a_norm = size_of(a);
  const double b_norm = request.mass ? size_of(*request.mass) : 1;
  const bool entries = request.shift || (request.mass && !request.preconditioner);
  const PetscView<T> view(a.backend(), 1 / a_norm, entries);
  std::optional<PetscView<T>> mass;
  if (request.mass) mass.emplace(request.mass->backend(), 1 / b_norm, entries);

  std::optional<PetscView<T>> inverse;
  if (request.preconditioner) inverse.emplace(request.preconditioner->backend(), 1, false);

  const double begin = MPI_Wtime();
  Rules rules{request.key, a_norm / b_norm, a.grid(), begin + request.most_seconds};
  // MUMPS gives an inertia only for a matrix that is known to be symmetric.
  if (request.slices) petsc(MatSetOption, view.get(), MAT_SYMMETRIC, PETSC_TRUE);
  OwnedEps eps;
  petsc(EPSCreate, a.grid().communicator(), eps.out());
  petsc(EPSSetOperators, eps, view.get(), mass ? mass->get() : nullptr);
  configure(eps, request, a.size(), entries || a.backend().sparse() != nullptr, rules,
            inverse ? inverse->get() : nullptr);
  Answer<T> answer;
  EPSType type = nullptr;
  petsc(EPSGetType, eps, &type);
  answer.solver = type;
  if (request.start)
    set_start(eps, view.get(), redistributed(*request.start, view.layout()), answer.solver == EPSKRYLOVSCHUR);
  if (request.shift) answer.solver += "-sinvert";
  petsc(EPSSolve, eps);
  Matrix<T> vectors =
      collect<T>(eps, view.layout(), a.size(), reals_in<T> * request.count, answer.eigenvalues);
  answer.seconds = MPI_Wtime() - begin;
  EPSConvergedReason reason = EPS_CONVERGED_ITERATING;
  petsc(EPSGetConvergedReason, eps, &reason);
  answer.stopped = reason == EPS_DIVERGED_ITS;

  for (Complex& value : answer.eigenvalues) value *= rules.unit;
  if (is_complex<T> && !vectors.empty()) vectors = without_copies(a, request, vectors, answer.eigenvalues);
  if (vectors.empty()) return answer.eigenvalues.clear(), answer;
  normalize_columns(vectors);
  vectors = redistributed(vectors, a.backend().layout_for(vectors.columns()));
  answer.basis = orthonormalized(vectors);
  if (!request.key) {
    std::vector<double> lengths = column_dots(vectors, request.mass ? *request.mass * vectors : vectors);
    for (double& value : lengths) value = 1 / std::sqrt(value);
    scale_columns(answer.eigenvectors = vectors, lengths);
  }
  answer.residual = recheck(a, request, std::move(vectors), answer, a_norm, b_norm);
  return answer;
}

#define INSTANTIATE(T) template Answer<T> solve_with_slepc(const Operator<T>&, Request<T>);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann::reference
