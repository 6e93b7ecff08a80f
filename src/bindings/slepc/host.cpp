#include "bindings/slepc/host.hpp"

#include "linalg/dense/new_directions.hpp"
#include "linalg/operator_entries.hpp"
#include "linalg/row_ranges.hpp"

namespace grassmann::slepc {
namespace {

/// SLEPc's tolerance is relative to the eigenvalue and ours to the matrix. This share of it makes the two
/// defaults meet.
constexpr double tolerance_share = 1e-4;
/// Under this a residual is mostly rounding.
constexpr double tightest_tolerance = 2e-15;
/// The entries of a shell up to this size are found by as many products.
constexpr Index largest_expanded = 2000;

}  // namespace

const Grid& Host::grid() {
  if (grid_ == Grid()) grid_ = Grid(PetscObjectComm(solver_));
  return grid_;
}

PetscErrorCode Host::read_options() {
  const char* prefix = nullptr;
  PetscOptions options = nullptr;
  PetscCall(PetscObjectGetOptionsPrefix(solver_, &prefix));
  PetscCall(PetscObjectGetOptions(solver_, &options));
  PetscCall(PetscOptionsGetReal(options, prefix, ("-" + prefix_ + "tol").c_str(), &tolerance_, nullptr));
  PetscCall(PetscOptionsGetBool(options, prefix, ("-" + prefix_ + "verify").c_str(), &verify_, nullptr));
  return PetscOptionsGetBool(options, prefix, ("-" + prefix_ + "probes").c_str(), &probes_, nullptr);
}

PetscErrorCode Host::view(PetscViewer viewer) const {
  PetscBool is_text = PETSC_FALSE;
  PetscCall(PetscObjectTypeCompare(as_object(viewer), PETSCVIEWERASCII, &is_text));
  if (!is_text || !report_) return petsc_success;
  PetscCall(PetscViewerASCIIPrintf(viewer, "  %s, %s, from the start '%s' in %d Newton steps\n",
                                   to_string(report_->status),
                                   report_->verified == true ? "verified" : "NOT verified",
                                   report_->start.c_str(), report_->newton_steps));
  for (const std::string& note : report_->notes)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  note: %s\n", note.c_str()));
  return petsc_success;
}

NewtonOptions Host::newton() const {
  const char* prefix = nullptr;
  petsc(PetscObjectGetOptionsPrefix, solver_, &prefix);
  return {.petsc_prefix = (prefix != nullptr ? prefix : "") + prefix_, .allow_probes = probes_ == PETSC_TRUE};
}

SolveOverrides Host::overrides(double tolerance, PetscInt most_iterations) const {
  return {.tolerance = tolerance_ > 0
                           ? tolerance_
                           : std::max(tightest_tolerance, tightening_ * tolerance_share * tolerance),
          .max_steps = static_cast<int>(most_iterations),
          .verify = verify_ == PETSC_TRUE};
}

bool Host::tighten(double tolerance, double residual, double excess) {
  const double present = overrides(tolerance, 0).tolerance.value();
  if (!(excess > 1) || tolerance_ > 0 || present <= tightest_tolerance) return false;
  tightening_ *= std::min(1.0, residual / present) / (2 * excess);
  return true;
}

void Host::record(const Report& report) {
  report_ = report;
  if (report.converged() || !report.met_tolerance()) return;
  std::string text = std::string("WARNING! grassmann: the answer is ") + to_string(report.status);
  for (const std::string& note : report.notes) text += "; " + note;
  petsc([&] { return PetscFPrintf(PetscObjectComm(solver_), PETSC_STDERR, "%s\n", text.c_str()); });
}

bool has_type(ST transform, STType type) {
  PetscBool has = PETSC_FALSE;
  petsc(PetscObjectTypeCompare, as_object(transform), type, &has);
  return has == PETSC_TRUE;
}

IdleTransform::IdleTransform(ST transform) : transform_(transform) {
  if (has_type(transform, STSHELL))
    throw InputError("a spectral transformation of the user's is not supported");
  petsc(STGetMatMode, transform, &mode_);
  petsc(STGetKSP, transform, own_solver_.out());
  petsc(PetscObjectReference, as_object(static_cast<KSP>(own_solver_)));
  OwnedKsp idle;
  PC pc = nullptr;
  petsc(KSPCreate, PetscObjectComm(as_object(transform)), idle.out());
  petsc(KSPSetType, idle, KSPPREONLY);
  petsc(KSPGetPC, idle, &pc);
  petsc(PCSetType, pc, PCNONE);
  petsc(STSetKSP, transform, idle);
  petsc(STSetMatMode, transform, ST_MATMODE_SHELL);
}

IdleTransform::~IdleTransform() {
  STSetKSP(transform_, own_solver_);
  // After a solve, SLEPc would undo a shift in place that was never made.
  STSetMatMode(transform_, ST_MATMODE_COPY);
  if (mode_ == ST_MATMODE_SHELL) STSetMatMode(transform_, mode_);
}

Block take_vectors(const Grid& grid, PetscInt& count, Vec*& vectors) {
  if (count >= 0) return {};
  Block columns = columns_from(grid, vectors, -count);
  // SLEPc's own function for this is not exported by every release.
  for (PetscInt j = 0; j < -count; ++j) petsc(VecDestroy, &vectors[j]);
  petsc([&] { return PetscFree(vectors); });
  count = 0;
  normalize_columns(columns);
  return new_directions<Scalar>({}, {}, std::move(columns));
}

void store_columns(const Block& x, BV columns) {
  if (x.empty()) return;
  PetscInt own = 0, first = 0;
  petsc(BVGetSizes, columns, &own, nullptr, nullptr);
  MPI_Exscan(&own, &first, 1, MPIU_INT, MPI_SUM, x.grid().communicator());
  const std::vector<Scalar> rows = rows_in_range(x, {x.grid().rank() == 0 ? 0 : first, own});
  for (PetscInt j = 0; j < x.columns(); ++j) {
    Vec column = nullptr;
    petsc(BVGetColumn, columns, j, &column);
    fill_vector(column, rows.data() + Index{j} * own);
    petsc(BVRestoreColumn, columns, j, &column);
  }
}

Block packed(const Matrix<Complex>& vectors, const std::vector<Complex>& eigenvalues) {
  if (vectors.empty()) return {};
  Block columns = zeros_like<Scalar>(vectors);
  const Complex* next = vectors.data();
  columns.for_each([&](Index, Index j, Scalar& entry) {
    // The second of a pair is the conjugate of the first.
    entry = !has_complex_petsc && eigenvalues[j].imag() < 0 ? -next->imag() : as_scalar<Scalar>(*next);
    ++next;
  });
  return columns;
}

Operator<Scalar> with_entries(const Operator<Scalar>& a) {
  return a.backend().has_entries() || a.size() > largest_expanded
             ? a
             : sparse_copy(dense_copy<Scalar>(a.backend()));
}

}  // namespace grassmann::slepc

// PETSc derives this name from that of the library, and calls it when it opens that.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" PetscErrorCode PetscDLLibraryRegister_grassmann_slepc() {
  PetscCall(grassmann::slepc::register_eps());
  PetscCall(grassmann::slepc::register_pep());
  return grassmann::slepc::register_svd();
}
