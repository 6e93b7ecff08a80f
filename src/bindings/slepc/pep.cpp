// The PEP type "grassmann", for polynomials of degree 2.
#include <slepc/private/pepimpl.h>

#include <numeric>

#include "bindings/slepc/request.hpp"
#include "grassmann/problems/quadratic.hpp"

namespace grassmann::slepc {
namespace {

struct Data {
  Host host;
  std::optional<IdleTransform> transform{};  ///< From the set-up to the solve.
  Request request{};
  std::optional<QuadraticTracker<Scalar>> tracker{};
};

Data& data_of(PEP pep) {
  return *static_cast<Data*>(pep->data);
}

PetscErrorCode reset(PEP pep) {
  data_of(pep).tracker.reset();
  data_of(pep).transform.reset();
  return petsc_success;
}

Request request_of(PEP pep) {
  const std::map<PEPWhich, Selection> orders{{PEP_LARGEST_MAGNITUDE, Selection::largest_magnitude},
                                             {PEP_SMALLEST_MAGNITUDE, Selection::nearest},
                                             {PEP_LARGEST_REAL, Selection::rightmost},
                                             {PEP_SMALLEST_REAL, Selection::leftmost},
                                             {PEP_LARGEST_IMAGINARY, Selection::largest_imaginary},
                                             {PEP_SMALLEST_IMAGINARY, Selection::smallest_imaginary}};
  if (orders.contains(pep->which)) return {.which = orders.at(pep->which)};
  if (pep->which == PEP_ALL) throw InputError("an interval is not supported for a polynomial");
  if (pep->which == PEP_WHICH_USER && !inverts(pep->st))
    throw InputError(
        "a comparison of the user's is supported only with a target and an inverting transformation");
  return {
      .which = Selection::nearest, .target = pep->target, .is_reordered = pep->which != PEP_TARGET_MAGNITUDE};
}

void allocate(PEP pep, Index columns) {
  pep->mpd = pep->ncv = static_cast<PetscInt>(std::max<Index>(pep->ncv, columns));
  petsc(PEPAllocateSolution, pep, 0);
  std::iota(pep->perm, pep->perm + pep->ncv, 0);
}

PetscErrorCode set_up(PEP pep) {
  const auto work = [&] {
    Data& data = data_of(pep);
    PetscBool is_everywhere = PETSC_TRUE;
    petsc(RGIsTrivial, pep->rg, &is_everywhere);
    if (!is_everywhere) throw InputError("a region is not supported");
    if (pep->nmat != 3) throw InputError("a polynomial of another degree than 2 is not supported");
    if (pep->basis != PEP_BASIS_MONOMIAL)
      throw InputError("another basis than the monomials is not supported");
    if (pep->which == PEPWhich{})
      pep->which = inverts(pep->st) ? PEP_TARGET_MAGNITUDE : PEP_LARGEST_MAGNITUDE;
    request_of(pep);
    if (!data.transform) data.transform.emplace(pep->st);
    if (pep->max_it < 0) pep->max_it = NewtonOptions().max_steps;
    // We scale and refine by ourselves.
    std::tie(pep->scale, pep->refine) = std::pair(PEP_SCALE_NONE, PEP_REFINE_NONE);
    take_vectors(data.host.grid(), pep->nini, pep->IS);
    pep->nev = std::max<PetscInt>(pep->nev, 1);
    allocate(pep, pep->nev + 1);
  };
  return guarded(pep, work, reset);
}

PetscErrorCode solve(PEP pep) {
  const auto work = [&] {
    Data& data = data_of(pep);
    data.transform.reset();
    const Request request = request_of(pep);
    if (std::exchange(data.request, request) != request || !data.tracker)
      data.tracker.emplace(QuadraticOptions{
          .which = request.which.value(), .target = request.target, .newton = data.host.newton()});
    const auto term = [&](int power) { return with_entries(operator_of(data.host.grid(), pep->A[power])); };
    SolveOverrides overrides = data.host.overrides(pep->tol, pep->max_it);
    overrides.dimension =
        std::min<Index>(2 * Index{pep->n}, request.is_reordered ? candidates_for(pep->nev) : pep->nev);
    QuadraticModes found = data.tracker->next({term(0), term(1), term(2)}, overrides);
    if (request.is_reordered) note_reordering(found.report);
    data.host.record(found.report);

    const Index count = is_usable(found.report) ? std::ssize(found.eigenvalues) : 0;
    if (count > pep->ncv) allocate(pep, count);
    if (count > 0) store_columns(packed(found.eigenvectors, found.eigenvalues), pep->V);
    pep->nconv = 0;
    for (PetscInt j = 0; j < count; ++j) {
      std::tie(pep->eigr[j], pep->eigi[j]) = parts_of_value(found.eigenvalues[j]);
      pep->errest[j] = found.report.residual;
      if (pep->conv == PEP_CONV_USER)
        petsc(pep->converged, pep, pep->eigr[j], pep->eigi[j], found.report.residual, &pep->errest[j],
              pep->convergedctx);
      if (pep->nconv == j && (pep->conv != PEP_CONV_USER || pep->errest[j] < pep->tol)) ++pep->nconv;
    }
    pep->its = found.report.newton_steps + 1;
    pep->reason = count > 0 && pep->nconv == count                        ? PEP_CONVERGED_TOL
                  : count > 0 || found.report.status == Status::max_steps ? PEP_DIVERGED_ITS
                                                                          : PEP_DIVERGED_BREAKDOWN;
    // SLEPc's monitors would undo a transformation that these values have not been through.
    petsc(STSetTransform, pep->st, PETSC_FALSE);
    petsc(PEPMonitor, pep, pep->its, pep->nconv, pep->eigr, pep->eigi, pep->errest,
          static_cast<PetscInt>(count));
  };
  return guarded(pep, work, reset);
}

PetscErrorCode create(PEP pep) {
  pep->data = new Data{{as_object(pep), "pep"}};
  pep->lineariz = PETSC_FALSE;
  pep->ops->solve = solve;
  pep->ops->setup = set_up;
  pep->ops->setfromoptions = [](PEP own, auto) { return data_of(own).host.read_options(); };
  pep->ops->view = [](PEP own, PetscViewer viewer) { return data_of(own).host.view(viewer); };
  pep->ops->reset = reset;
  pep->ops->destroy = [](PEP own) {
    delete static_cast<Data*>(std::exchange(own->data, nullptr));
    return petsc_success;
  };
  return petsc_success;
}

}  // namespace

PetscErrorCode register_pep() {
  return PEPRegister("grassmann", create);
}

}  // namespace grassmann::slepc
