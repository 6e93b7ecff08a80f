// The EPS type "grassmann", which PETSc registers when it opens this library: -dll_append
// libgrassmann_slepc.so
#include <slepc/private/epsimpl.h>

#include "bindings/slepc/request.hpp"
#include "grassmann/error.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/row_ranges.hpp"
#include "linalg/sparse/petsc_matrix.hpp"

namespace grassmann::slepc {
namespace {

/// SLEPc's tolerance is relative to the eigenvalue and ours to the matrix. This share of it makes the two
/// defaults meet.
constexpr double tolerance_share = 1e-4;
/// Under this a residual is mostly rounding.
constexpr double tightest_tolerance = 2e-15;

struct Data {
  Grid grid;
  std::optional<Sequence> sequence;
  Matrix<double> start, deflation;  ///< For the next solve alone.
  double tightening = 1;            ///< What SLEPc's convergence test has asked of this sequence.
  PetscReal tolerance = 0;          ///< Ours, if the user has set it.
  PetscBool verify = PETSC_TRUE, probes = PETSC_TRUE;
  std::optional<Report> report;
};

Data& data_of(EPS eps) {
  return *static_cast<Data*>(eps->data);
}

/// No exception may reach SLEPc.
template <class Work>
PetscErrorCode guarded(EPS eps, Work work) {
  try {
    work();
    return petsc_success;
  } catch (const std::exception& error) {
    data_of(eps).sequence.reset();
    const bool is_input = dynamic_cast<const InputError*>(&error) != nullptr;
    SETERRQ(PetscObjectComm(reinterpret_cast<PetscObject>(eps)), is_input ? PETSC_ERR_SUP : PETSC_ERR_LIB,
            "grassmann: %s", error.what());
  }
}

bool has_transform(EPS eps, STType type) {
  PetscBool has = PETSC_FALSE;
  petsc(PetscObjectTypeCompare, reinterpret_cast<PetscObject>(eps->st), type, &has);
  return has == PETSC_TRUE;
}

bool inverts(EPS eps) {
  return has_transform(eps, STSINVERT) || has_transform(eps, STCAYLEY);
}

Request request_of(EPS eps) {
  Request request{.is_hermitian = eps->ishermitian == PETSC_TRUE};
  switch (eps->which) {
    case EPS_LARGEST_MAGNITUDE:
      return request;
    case EPS_LARGEST_REAL:
    case EPS_SMALLEST_REAL:
      request.wanted = eps->which == EPS_LARGEST_REAL ? Wanted::rightmost : Wanted::leftmost;
      return request;
    case EPS_SMALLEST_MAGNITUDE:
      return {request.is_hermitian, Wanted::nearest, 0};
    case EPS_TARGET_REAL:
      if (!request.is_hermitian) break;
      [[fallthrough]];
    case EPS_TARGET_MAGNITUDE:
      return {request.is_hermitian, Wanted::nearest, eps->target};
    case EPS_ALL:
      if (!(eps->inta < eps->intb)) throw InputError("all eigenvalues can be found only in an interval");
      return {request.is_hermitian, Wanted::interval, 0, eps->inta, eps->intb};
    default:
      break;
  }
  throw InputError(
      "eigenvalues can be chosen by magnitude, by real part, by a target or by an interval, and in no other "
      "way");
}

void refuse_unsupported(EPS eps) {
  PetscBool is_everywhere = PETSC_TRUE;
  petsc(RGIsTrivial, eps->rg, &is_everywhere);
  if (!is_everywhere) throw InputError("a region is not supported");
  if (eps->twosided) throw InputError("left eigenvectors are not supported");
  if (eps->arbitrary != nullptr) throw InputError("an arbitrary selection is not supported");
  if (has_transform(eps, STSHELL))
    throw InputError("a spectral transformation of the user's is not supported");
}

/// Takes over the vectors that the user has set, which SLEPc marks by a negative count.
Matrix<double> take_vectors(const Grid& grid, PetscInt& count, Vec*& vectors) {
  if (count >= 0) return {};
  Matrix<double> columns = columns_from(grid, vectors, -count);
  // SLEPc's own function for this is not exported by every release.
  for (PetscInt j = 0; j < -count; ++j) petsc(VecDestroy, &vectors[j]);
  petsc([&] { return PetscFree(vectors); });
  count = 0;
  return columns;
}

/// The transformation only says which eigenvalues are wanted, so it is kept from forming or factoring A − σB.
PetscErrorCode disarm_transform(EPS eps) {
  KSP ksp = nullptr;
  PC pc = nullptr;
  PetscCall(STSetMatMode(eps->st, ST_MATMODE_SHELL));
  PetscCall(STGetKSP(eps->st, &ksp));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  return PCSetType(pc, PCNONE);
}

PetscErrorCode set_up(EPS eps) {
  return guarded(eps, [&] {
    Data& data = data_of(eps);
    if (data.grid == Grid()) data.grid = Grid(PetscObjectComm(reinterpret_cast<PetscObject>(eps)));
    if (eps->which == EPSWhich{}) eps->which = inverts(eps) ? EPS_TARGET_MAGNITUDE : EPS_LARGEST_MAGNITUDE;
    refuse_unsupported(eps);
    request_of(eps);
    petsc(disarm_transform, eps);
    if (eps->max_it < 0) eps->max_it = NewtonOptions().max_steps;
    // We balance by ourselves.
    eps->balance = EPS_BALANCE_NONE;
    eps->nev = std::max<PetscInt>(eps->nev, 1);
    eps->mpd = eps->ncv = std::min(eps->n, eps->nev + 1);
    petsc(EPSAllocateSolution, eps, 0);
    data.start = take_vectors(data.grid, eps->nini, eps->IS);
    data.deflation = take_vectors(data.grid, eps->nds, eps->defl);
  });
}

Sequence& sequence_for(EPS eps, Mat a) {
  Data& data = data_of(eps);
  const Request request = request_of(eps);
  if (data.sequence && data.sequence->request() == request) return *data.sequence;
  const char* prefix = nullptr;
  petsc(EPSGetOptionsPrefix, eps, &prefix);
  const auto monitor = [eps](const Progress& progress) {
    eps->its += progress.step > 0 ? 1 : 0;
    std::fill_n(eps->errest, eps->ncv, progress.residual);
    petsc(EPSMonitor, eps, eps->its, 0, eps->eigr, eps->eigi, eps->errest, 1);
  };
  const NewtonOptions newton{.petsc_prefix = std::string(prefix != nullptr ? prefix : "") + "eps_grassmann_",
                             .monitor = monitor,
                             .allow_probes = data.probes == PETSC_TRUE};
  data.tightening = 1;
  return data.sequence.emplace(request, newton, std::move(data.start), near_null_space_of(data.grid, a));
}

/// What SLEPc's convergence test makes of each residual.
std::vector<double> estimates_of(EPS eps, const Problem& problem, const Answer& answer) {
  const Index count = std::ssize(answer.eigenvalues);
  if (count == 0) return {};
  Matrix<double> values({problem.a.grid(), Distribution::replicated}, count, count);
  for (Index j = 0; j < count; ++j) {
    const Complex z = answer.eigenvalues[j];
    values.local(j, j) = z.real();
    if (z.imag() != 0) values.local(z.imag() > 0 ? j + 1 : j - 1, j) = -z.imag();
  }
  const Matrix<double>& x = answer.vectors;
  const std::vector<double> residuals =
                                column_norms(problem.a * x - (problem.b ? *problem.b * x : x) * values),
                            lengths = column_norms(x);
  std::vector<double> estimates(count);
  for (Index j = 0; j < count; ++j) {
    const Complex z = answer.eigenvalues[j];
    const Range pair{z.imag() < 0 ? j - 1 : j, z.imag() == 0 ? 1 : 2};
    petsc(eps->converged, eps, z.real(), z.imag(),
          length(part_of(residuals, pair)) / length(part_of(lengths, pair)), &estimates[j],
          eps->convergedctx);
  }
  return estimates;
}

void store(EPS eps, const Answer& answer, const std::vector<double>& estimates, Range own_rows) {
  const auto count = static_cast<PetscInt>(is_usable(answer.report) ? answer.eigenvalues.size() : 0);
  if (eps->which == EPS_ALL) eps->nev = count;
  if (count > eps->ncv) {
    eps->mpd = eps->ncv = count;
    petsc(EPSAllocateSolution, eps, 0);
  }
  const std::vector<double> rows =
      count > 0 ? rows_in_range(answer.vectors, own_rows) : std::vector<double>();
  for (PetscInt j = 0; j < count; ++j) {
    eps->eigr[j] = answer.eigenvalues[j].real();
    eps->eigi[j] = answer.eigenvalues[j].imag();
    eps->errest[j] = estimates[j];
    eps->perm[j] = j;
    Vec column = nullptr;
    double* entries = nullptr;
    petsc(BVGetColumn, eps->V, j, &column);
    petsc(VecGetArray, column, &entries);
    std::copy_n(rows.begin() + j * own_rows.count, own_rows.count, entries);
    petsc(VecRestoreArray, column, &entries);
    petsc(BVRestoreColumn, eps->V, j, &column);
  }
  eps->nconv = count;
  eps->reason = is_usable(answer.report)                    ? EPS_CONVERGED_TOL
                : answer.report.status == Status::max_steps ? EPS_DIVERGED_ITS
                                                            : EPS_DIVERGED_BREAKDOWN;
  petsc(EPSMonitor, eps, ++eps->its, count, eps->eigr, eps->eigi, eps->errest, count);
}

/// SLEPc has no reason of convergence for either case, and its programs would not ask for one.
void warn_of_doubt(EPS eps, const Report& report) {
  if (report.converged() || !report.met_tolerance()) return;
  std::string text = std::string("WARNING! grassmann: the answer is ") + to_string(report.status);
  for (const std::string& note : report.notes) text += "; " + note;
  petsc([&] {
    return PetscFPrintf(PetscObjectComm(reinterpret_cast<PetscObject>(eps)), PETSC_STDERR, "%s\n",
                        text.c_str());
  });
}

PetscErrorCode solve(EPS eps) {
  return guarded(eps, [&] {
    Data& data = data_of(eps);
    Mat a = nullptr, b = nullptr;
    petsc(EPSGetOperators, eps, &a, &b);
    const Problem problem{petsc_operator(data.grid, a),
                          eps->isgeneralized ? std::optional(petsc_operator(data.grid, b)) : std::nullopt,
                          eps->nev, std::move(data.deflation)};
    Sequence& sequence = sequence_for(eps, a);
    const auto tolerance = [&] {
      return data.tolerance > 0 ? data.tolerance
                                : std::max(tightest_tolerance, data.tightening * tolerance_share * eps->tol);
    };
    const auto next = [&] {
      return sequence.next(problem, {.tolerance = tolerance(),
                                     .max_steps = static_cast<int>(eps->max_it),
                                     .verify = data.verify == PETSC_TRUE});
    };
    Answer answer = next();
    std::vector<double> estimates = estimates_of(eps, problem, answer);
    // Under shift and invert, SLEPc does not hold the true residual to its tolerance either, unless it is
    // asked to.
    const double excess = estimates.empty() ? 0 : std::ranges::max(estimates) / eps->tol;
    if (is_usable(answer.report) && excess > 1 && (!inverts(eps) || eps->trueres) && data.tolerance == 0 &&
        tolerance() > tightest_tolerance) {
      data.tightening *= std::min(1.0, answer.report.residual / tolerance()) / (2 * excess);
      if (Answer better = next(); is_usable(better.report)) {
        answer = std::move(better);
        estimates = estimates_of(eps, problem, answer);
      } else {
        data.tightening = 1;
      }
    }
    PetscInt first = 0, end = 0;
    petsc(MatGetOwnershipRange, a, &first, &end);
    data.report = answer.report;
    warn_of_doubt(eps, answer.report);
    store(eps, answer, estimates, {first, end - first});
  });
}

/// SLEPc sorts the answer by this. Its own function for the purpose is not exported.
PetscErrorCode set_up_sorting(EPS eps) {
  return guarded(eps, [&] {
    SlepcSC order = eps->sc;
    order->comparisonctx = &eps->target;
    order->map = nullptr;
    const std::map<EPSWhich, decltype(order->comparison)> comparisons{
        {EPS_LARGEST_MAGNITUDE, SlepcCompareLargestMagnitude},
        {EPS_SMALLEST_MAGNITUDE, SlepcCompareSmallestMagnitude},
        {EPS_LARGEST_REAL, SlepcCompareLargestReal},
        {EPS_SMALLEST_REAL, SlepcCompareSmallestReal},
        {EPS_ALL, SlepcCompareSmallestReal},
        {EPS_TARGET_MAGNITUDE, SlepcCompareTargetMagnitude},
        {EPS_TARGET_REAL, SlepcCompareTargetReal}};
    order->comparison = comparisons.at(eps->which);
  });
}

/// PETSc has changed the type of the second argument between releases.
template <class Options>
PetscErrorCode set_from_options(EPS eps, Options /*items*/) {
  Data& data = data_of(eps);
  const auto* object = reinterpret_cast<PetscObject>(eps);
  PetscCall(
      PetscOptionsGetReal(object->options, object->prefix, "-eps_grassmann_tol", &data.tolerance, nullptr));
  PetscCall(
      PetscOptionsGetBool(object->options, object->prefix, "-eps_grassmann_verify", &data.verify, nullptr));
  return PetscOptionsGetBool(object->options, object->prefix, "-eps_grassmann_probes", &data.probes, nullptr);
}

PetscErrorCode view(EPS eps, PetscViewer viewer) {
  PetscBool is_text = PETSC_FALSE;
  PetscCall(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(viewer), PETSCVIEWERASCII, &is_text));
  const std::optional<Report>& report = data_of(eps).report;
  if (!is_text || !report) return petsc_success;
  PetscCall(PetscViewerASCIIPrintf(
      viewer, "  %s, %s, from the start '%s' in %d Newton steps\n", to_string(report->status),
      report->verified == true ? "verified" : "NOT verified", report->start.c_str(), report->newton_steps));
  for (const std::string& note : report->notes)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  note: %s\n", note.c_str()));
  return petsc_success;
}

/// SLEPc calls it when the matrices change their size.
PetscErrorCode reset(EPS eps) {
  data_of(eps).sequence.reset();
  return petsc_success;
}

PetscErrorCode destroy(EPS eps) {
  delete static_cast<Data*>(std::exchange(eps->data, nullptr));
  return petsc_success;
}

PetscErrorCode create(EPS eps) {
  eps->data = new Data;
  eps->categ = EPS_CATEGORY_OTHER;
  eps->ops->solve = solve;
  eps->ops->setup = set_up;
  eps->ops->setupsort = set_up_sorting;
  eps->ops->setfromoptions = set_from_options;
  eps->ops->view = view;
  eps->ops->backtransform = [](EPS) { return petsc_success; };
  eps->ops->reset = reset;
  eps->ops->destroy = destroy;
  return petsc_success;
}

}  // namespace
}  // namespace grassmann::slepc

// PETSc derives this name from that of the library.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" PetscErrorCode PetscDLLibraryRegister_grassmann_slepc() {
  return EPSRegister("grassmann", grassmann::slepc::create);
}
