// The SVD type "grassmann".
#include <slepc/private/svdimpl.h>

#include "bindings/slepc/host.hpp"
#include "grassmann/problems/svd.hpp"

namespace grassmann::slepc {
namespace {

struct Data {
  Host host;
  Which which = Which::largest;
  std::optional<SvdTracker<Scalar>> tracker{};
};

Data& data_of(SVD solver) {
  return *static_cast<Data*>(solver->data);
}

PetscErrorCode reset(SVD solver) {
  data_of(solver).tracker.reset();
  return petsc_success;
}

PetscErrorCode set_up(SVD solver) {
  const auto work = [&] {
    if (solver->isgeneralized || solver->ishyperbolic)
      throw InputError("a generalized or hyperbolic SVD is not supported");
    if (solver->max_it < 0) solver->max_it = NewtonOptions().max_steps;
    take_vectors(data_of(solver).host.grid(), solver->nini, solver->IS);
    take_vectors(data_of(solver).host.grid(), solver->ninil, solver->ISL);
    solver->nsv = std::max<PetscInt>(solver->nsv, 1);
    solver->mpd = solver->ncv = std::max(solver->ncv, solver->nsv);
    solver->leftbasis = PETSC_TRUE;
    petsc(SVDAllocateSolution, solver, 0);
  };
  return guarded(solver, work, reset);
}

PetscErrorCode solve(SVD solver) {
  const auto work = [&] {
    Data& data = data_of(solver);
    const Which which = solver->which == SVD_SMALLEST ? Which::smallest : Which::largest;
    if (std::exchange(data.which, which) != which || !data.tracker)
      data.tracker.emplace(SvdOptions<Scalar>{.which = which, .newton = data.host.newton()});
    const RectangularOperator<Scalar> a = rectangular_of(data.host.grid(), solver->OP);
    SolveOverrides overrides = data.host.overrides(solver->tol, solver->max_it);
    overrides.dimension = solver->nsv;
    const SingularTriplets<Scalar> found = data.tracker->next(a, overrides);
    data.host.record(found.report);

    const Index count = is_usable(found.report) ? std::ssize(found.values) : 0;
    // SLEPc works on the tall form, and swaps the bases of a wide matrix.
    store_columns(found.left, solver->swapped ? solver->V : solver->U);
    store_columns(found.right, solver->swapped ? solver->U : solver->V);
    solver->nconv = 0;
    for (PetscInt j = 0; j < count; ++j) {
      solver->sigma[j] = found.values[j];
      petsc(solver->converged, solver, found.values[j], found.report.residual * found.values[j],
            &solver->errest[j], solver->convergedctx);
      if (solver->nconv == j && (solver->conv != SVD_CONV_USER || solver->errest[j] < solver->tol))
        ++solver->nconv;
    }
    solver->its = found.report.newton_steps + 1;
    solver->reason = count > 0 && solver->nconv == count                     ? SVD_CONVERGED_TOL
                     : count > 0 || found.report.status == Status::max_steps ? SVD_DIVERGED_ITS
                                                                             : SVD_DIVERGED_BREAKDOWN;
    petsc(SVDMonitor, solver, solver->its, solver->nconv, solver->sigma, solver->errest,
          static_cast<PetscInt>(count));
  };
  return guarded(solver, work, reset);
}

PetscErrorCode create(SVD solver) {
  solver->data = new Data{{as_object(solver), "svd"}};
  solver->ops->solve = solve;
  solver->ops->setup = set_up;
  solver->ops->setfromoptions = [](SVD own, auto) { return data_of(own).host.read_options(); };
  solver->ops->view = [](SVD own, PetscViewer viewer) { return data_of(own).host.view(viewer); };
  solver->ops->reset = reset;
  solver->ops->destroy = [](SVD own) {
    delete static_cast<Data*>(std::exchange(own->data, nullptr));
    return petsc_success;
  };
  return petsc_success;
}

}  // namespace

PetscErrorCode register_svd() {
  return SVDRegister("grassmann", create);
}

}  // namespace grassmann::slepc
