// The EPS type "grassmann".
#include <slepc/private/epsimpl.h>

#include <numeric>

#include "bindings/slepc/request.hpp"
#include "linalg/dense/real_span.hpp"

namespace grassmann::slepc {
namespace {

struct Data {
  Host host;
  std::optional<Sequence> sequence{};
  std::optional<IdleTransform> transform{};  ///< From the set-up to the solve.
  Block start{}, deflation{};                ///< For the next solve alone.
  Answer answer{};
  std::vector<double> estimates{};  ///< What SLEPc's convergence test makes of each residual.
  bool is_solved_ahead = false;     ///< The set-up of an interval has to give its count.
};

Data& data_of(EPS eps) {
  return *static_cast<Data*>(eps->data);
}

/// SLEPc also calls it when the matrices change their size.
PetscErrorCode reset(EPS eps) {
  data_of(eps).sequence.reset();
  data_of(eps).transform.reset();
  data_of(eps).start = data_of(eps).deflation = {};
  return petsc_success;
}

Request request_of(EPS eps) {
  // An indefinite pencil may have complex eigenvalues.
  Request request{
      .is_hermitian = eps->ishermitian && (eps->problem_type != EPS_GHIEP || eps->which == EPS_ALL),
      .left = eps->twosided == PETSC_TRUE};
  const std::map<EPSWhich, Selection> orders{{EPS_LARGEST_MAGNITUDE, Selection::largest_magnitude},
                                             {EPS_SMALLEST_MAGNITUDE, Selection::nearest},
                                             {EPS_LARGEST_REAL, Selection::rightmost},
                                             {EPS_SMALLEST_REAL, Selection::leftmost},
                                             {EPS_LARGEST_IMAGINARY, Selection::largest_imaginary},
                                             {EPS_SMALLEST_IMAGINARY, Selection::smallest_imaginary}};
  if (orders.contains(eps->which)) {
    request.which = orders.at(eps->which);
  } else if (eps->which == EPS_ALL) {
    if (!(eps->inta < eps->intb)) throw InputError("all eigenvalues can be found only in an interval");
    request.low = eps->inta <= PETSC_MIN_REAL ? -infinity : eps->inta;
    request.high = eps->intb >= PETSC_MAX_REAL ? infinity : eps->intb;
  } else {
    if (eps->which == EPS_WHICH_USER && !inverts(eps->st))
      throw InputError(
          "a comparison of the user's is supported only with a target and an inverting transformation");
    std::tie(request.which, request.target) = std::pair(Selection::nearest, eps->target);
    request.is_reordered =
        eps->which != EPS_TARGET_MAGNITUDE && !(request.is_hermitian && eps->which == EPS_TARGET_REAL);
  }
  return request;
}

/// Monitors are given the eigenvalues of the transformed problem, and undo that themselves.
void monitor(EPS eps, const std::vector<Complex>& eigenvalues, std::vector<double> estimates,
             PetscInt converged) {
  Scalar shift = 0, antishift = 0;
  petsc(STGetShift, eps->st, &shift);
  if (has_type(eps->st, STCAYLEY)) petsc(STCayleyGetAntishift, eps->st, &antishift);
  std::vector<Scalar> real, imaginary;
  for (const Complex z : eigenvalues) {
    const Complex image = has_type(eps->st, STSHIFT) ? z - shift
                          : !inverts(eps->st)
                              ? z
                              : (has_type(eps->st, STCAYLEY) ? z + antishift : 1.0) / (z - shift);
    std::tie(real.emplace_back(), imaginary.emplace_back()) = parts_of_value(image);
  }
  petsc(EPSMonitor, eps, eps->its, converged, real.data(), imaginary.data(), estimates.data(),
        static_cast<PetscInt>(real.size()));
}

Sequence& sequence_for(EPS eps, Mat a) {
  Data& data = data_of(eps);
  const Request request = request_of(eps);
  if (data.sequence && data.sequence->request() == request) return *data.sequence;
  NewtonOptions newton = data.host.newton();
  newton.monitor = [eps](const Progress& progress) {
    eps->its += progress.step > 0 ? 1 : 0;
    // A step has a residual, and no eigenvalue of its own.
    monitor(eps, {NAN}, {progress.residual}, 0);
    if (eps->stop == EPS_STOP_USER && progress.step > 0)
      petsc(eps->stopping, eps, eps->its, eps->max_it, 0, eps->nev, &eps->reason, eps->stoppingctx);
  };
  newton.should_stop = [eps] { return eps->reason != EPS_CONVERGED_ITERATING; };
  data.host.loosen();
  return data.sequence.emplace(request, newton, std::move(data.start),
                               near_null_space_of(data.host.grid(), a));
}

std::vector<double> estimates_of(EPS eps, const Problem& problem, const Answer& answer) {
  std::vector<double> estimates(answer.eigenvalues.size());
  if (estimates.empty()) return estimates;
  const Matrix<Complex>& x = answer.eigenvectors;
  Matrix<Complex> scaled = problem.b ? times_parts(*problem.b, x) : x;
  scaled.for_each([&](Index, Index j, Complex& entry) { entry *= answer.eigenvalues[j]; });
  const std::vector<double> residuals = column_norms(times_parts(problem.a, x) - scaled),
                            lengths = column_norms(x);
  for (std::size_t j = 0; j < estimates.size(); ++j) {
    const auto [real, imaginary] = parts_of_value(answer.eigenvalues[j]);
    petsc(eps->converged, eps, real, imaginary, residuals[j] / lengths[j], &estimates[j], eps->convergedctx);
  }
  return estimates;
}

void find_answer(EPS eps) {
  Data& data = data_of(eps);
  Mat a = nullptr, b = nullptr;
  petsc(EPSGetOperators, eps, &a, &b);
  const Grid& grid = data.host.grid();
  const Problem problem{operator_of(grid, a),
                        eps->isgeneralized ? std::optional(operator_of(grid, b)) : std::nullopt, eps->nev,
                        data.deflation};
  Sequence& sequence = sequence_for(eps, a);
  eps->reason = EPS_CONVERGED_ITERATING;
  const auto next = [&] { return sequence.next(problem, data.host.overrides(eps->tol, eps->max_it)); };
  data.answer = next();
  data.estimates = estimates_of(eps, problem, data.answer);
  // Under shift and invert, SLEPc does not hold the true residual to its tolerance either, unless it is asked
  // to.
  const bool is_held = !inverts(eps->st) || eps->trueres || eps->conv == EPS_CONV_USER;
  if (!is_usable(data.answer.report) || !is_held || data.estimates.empty() ||
      !data.host.tighten(eps->tol, data.answer.report.residual, std::ranges::max(data.estimates) / eps->tol))
    return;
  Answer better = next();
  if (!is_usable(better.report)) return data.host.loosen();
  data.answer = std::move(better);
  data.estimates = estimates_of(eps, problem, data.answer);
}

void allocate(EPS eps, Index columns) {
  eps->mpd = eps->ncv = static_cast<PetscInt>(std::min<Index>(eps->n, std::max<Index>(eps->ncv, columns)));
  petsc(EPSAllocateSolution, eps, 0);
  std::iota(eps->perm, eps->perm + eps->ncv, 0);
}

void refuse_unsupported(EPS eps) {
  PetscBool is_everywhere = PETSC_TRUE;
  petsc(RGIsTrivial, eps->rg, &is_everywhere);
  if (!is_everywhere) throw InputError("a region is not supported");
  if (eps->arbitrary != nullptr) throw InputError("an arbitrary selection is not supported");
  request_of(eps);
}

/// The filter is never applied, but has to be one that SLEPc can set up.
void complete_filter(EPS eps) {
  PetscReal low = 0, high = 0;
  Mat a = nullptr;
  petsc(STFilterSetInterval, eps->st, eps->inta, eps->intb);
  petsc(STFilterGetRange, eps->st, &low, &high);
  if (low < high) return;
  petsc(EPSGetOperators, eps, &a, nullptr);
  petsc(MatNorm, a, NORM_INFINITY, &high);
  petsc(STFilterSetRange, eps->st, std::min(-high, eps->inta), std::max(high, eps->intb));
}

PetscErrorCode set_up(EPS eps) {
  const auto work = [&] {
    Data& data = data_of(eps);
    if (eps->which == EPSWhich{})
      eps->which = inverts(eps->st) ? EPS_TARGET_MAGNITUDE : EPS_LARGEST_MAGNITUDE;
    refuse_unsupported(eps);
    // A filter has no solver.
    if (!data.transform && !has_type(eps->st, STFILTER)) data.transform.emplace(eps->st);
    if (eps->max_it < 0) eps->max_it = NewtonOptions().max_steps;
    if (eps->tol < 0) eps->tol = SLEPC_DEFAULT_TOL;
    // We balance by ourselves.
    eps->balance = EPS_BALANCE_NONE;
    eps->nev = std::max<PetscInt>(eps->nev, 1);
    if (eps->nini < 0) data.start = take_vectors(data.host.grid(), eps->nini, eps->IS);
    if (eps->nds < 0) data.deflation = take_vectors(data.host.grid(), eps->nds, eps->defl);
    take_vectors(data.host.grid(), eps->ninil, eps->ISL);
    data.is_solved_ahead = eps->which == EPS_ALL;
    if (data.is_solved_ahead) {
      find_answer(eps);
      eps->nev = static_cast<PetscInt>(data.answer.eigenvalues.size());
    }
    if (has_type(eps->st, STFILTER)) complete_filter(eps);
    allocate(eps, eps->nev + 1);
  };
  return guarded(eps, work, reset);
}

PetscErrorCode solve(EPS eps) {
  const auto work = [&] {
    Data& data = data_of(eps);
    data.transform.reset();
    if (!std::exchange(data.is_solved_ahead, false)) find_answer(eps);
    data.deflation = {};
    const Answer& answer = data.answer;
    data.host.record(answer.report);
    Index count = is_usable(answer.report) ? std::ssize(answer.eigenvalues) : 0;
    if (count > eps->ncv) allocate(eps, count);
    for (PetscInt j = 0; j < count; ++j) {
      std::tie(eps->eigr[j], eps->eigi[j]) = parts_of_value(answer.eigenvalues[j]);
      eps->errest[j] = data.estimates[j];
    }
    if (count > 0) store_columns(answer.basis, eps->V);
    // The built-in tests may ask for more than rounding allows, but the user's own has the last word.
    const auto rejected =
        std::ranges::find_if(data.estimates, [&](double estimate) { return !(estimate < eps->tol); });
    const bool is_rejected = eps->conv == EPS_CONV_USER && rejected != data.estimates.end();
    if (is_rejected) count = std::min<Index>(count, rejected - data.estimates.begin());
    eps->nconv = static_cast<PetscInt>(count);
    if (eps->which == EPS_ALL) eps->nev = eps->nconv;
    // For this kind of solver, SLEPc takes the eigenvalues as they are, whatever the transformation.
    eps->categ = EPS_CATEGORY_PRECOND;
    if (answer.report.status != Status::interrupted) {
      eps->reason = is_usable(answer.report) && !is_rejected                   ? EPS_CONVERGED_TOL
                    : answer.report.status == Status::max_steps || is_rejected ? EPS_DIVERGED_ITS
                                                                               : EPS_DIVERGED_BREAKDOWN;
    }
    ++eps->its;
    monitor(eps, answer.eigenvalues, data.estimates, eps->nconv);
  };
  return guarded(eps, work, reset);
}

/// Until SLEPc calls this, it has the Schur vectors.
PetscErrorCode compute_vectors(EPS eps) {
  const auto work = [&] {
    const Answer& answer = data_of(eps).answer;
    if (eps->nconv == 0) return;
    store_columns(packed(answer.eigenvectors, answer.eigenvalues), eps->V);
    if (eps->twosided) store_columns(packed(answer.left_eigenvectors, answer.eigenvalues), eps->W);
  };
  return guarded(eps, work, reset);
}

/// SLEPc sorts the answer by this. Its own function for the purpose is not exported.
PetscErrorCode set_up_sorting(EPS eps) {
  SlepcSC order = eps->sc;
  order->map = nullptr;
  if (eps->which == EPS_WHICH_USER) return petsc_success;
  std::map<EPSWhich, decltype(order->comparison)> comparisons{
      {EPS_LARGEST_MAGNITUDE, SlepcCompareLargestMagnitude},
      {EPS_SMALLEST_MAGNITUDE, SlepcCompareSmallestMagnitude},
      {EPS_LARGEST_REAL, SlepcCompareLargestReal},
      {EPS_SMALLEST_REAL, SlepcCompareSmallestReal},
      {EPS_LARGEST_IMAGINARY, SlepcCompareLargestImaginary},
      {EPS_SMALLEST_IMAGINARY, SlepcCompareSmallestImaginary},
      {EPS_ALL, SlepcCompareSmallestReal},
      {EPS_TARGET_MAGNITUDE, SlepcCompareTargetMagnitude},
      {EPS_TARGET_REAL, SlepcCompareTargetReal}};
#ifdef PETSC_USE_COMPLEX
  comparisons[EPS_TARGET_IMAGINARY] = SlepcCompareTargetImaginary;
#endif
  order->comparison = comparisons[eps->which];
  order->comparisonctx = &eps->target;
  return petsc_success;
}

/// SLEPc checks next that the kind of solver suits the transformation, and we take any.
PetscErrorCode accept_transform(EPS eps) {
  PetscBool only_preconditions = PETSC_FALSE;
  PetscCall(PetscObjectTypeCompare(as_object(eps->st), STPRECOND, &only_preconditions));
  eps->categ = only_preconditions ? EPS_CATEGORY_PRECOND : EPS_CATEGORY_OTHER;
  return petsc_success;
}

PetscErrorCode create(EPS eps) {
  eps->data = new Data{{as_object(eps), "eps"}};
  eps->categ = EPS_CATEGORY_OTHER;
  eps->ops->solve = solve;
  eps->ops->setup = set_up;
  eps->ops->setupsort = set_up_sorting;
  eps->ops->setdefaultst = accept_transform;
  eps->ops->computevectors = compute_vectors;
  // PETSc has changed the type of the second argument between releases.
  eps->ops->setfromoptions = [](EPS own, auto) { return data_of(own).host.read_options(); };
  eps->ops->view = [](EPS own, PetscViewer viewer) { return data_of(own).host.view(viewer); };
  eps->ops->backtransform = [](EPS) { return petsc_success; };
  eps->ops->reset = reset;
  eps->ops->destroy = [](EPS own) {
    // SLEPc's own Krylov solvers take this for granted.
    own->categ = EPS_CATEGORY_KRYLOV;
    delete static_cast<Data*>(std::exchange(own->data, nullptr));
    return petsc_success;
  };
  return petsc_success;
}

}  // namespace

PetscErrorCode register_eps() {
  return EPSRegister("grassmann", create);
}

}  // namespace grassmann::slepc
