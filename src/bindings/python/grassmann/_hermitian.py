"""Symmetric and Hermitian matrices and pencils."""
import copy
from typing import Any

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

from . import _core, _petsc
from ._call import Call
from ._kept import Kept
from ._results import Adjoint, Derivative, Eigenspace, checked, report_of
from ._settings import Settings, choice, count, overrides


def eigenspace_of(call: Call, found: Any) -> Eigenspace:
    return checked(Eigenspace(report_of(found, call.notes), np.array(found.eigenvalues), call.result(found.basis),
                              call.vectors(found.basis)))


class EigenspaceTracker:
    """Follows an eigenspace through a sequence of matrices, each from the answers before.

    The arguments are those of `eigenspace`. The first call is the dearest, as it prepares for the rest. No matrix
    is referred to between calls, so the caller may overwrite them. With `follow`, each result has the labels of its
    `modes`, which stay with them where eigenvalues cross.
    """

    def __init__(self, m: int | None = None, *, which: str | None = None, target: float | None = None,
                 interval: tuple[float, float] | None = None, start: Any = None, preconditioner: Any = None,
                 uplo: str | None = None, comm: MPI.Intracomm | None = None, follow: bool = False,
                 near_null_space: Any = None, coordinates: Any = None, **settings: Any) -> None:
        which = which or ("interval" if interval is not None else "nearest" if target is not None else "largest")
        self._which = choice(_core.Which, "which", which)
        if (which == "nearest") != (target is not None) or (which == "interval") != (interval is not None):
            raise ValueError("a target goes with which='nearest', and an interval with neither")
        if np.iscomplexobj(target or 0) or (interval is not None and np.shape(interval) != (2,)):
            raise ValueError("the target must be a real number, and the interval a pair of them")
        if m is None and start is None and interval is None:
            raise ValueError("m is required, unless a start or an interval gives the dimension")
        self._m = 0 if m is None else count("m", m, 1)
        self._window = [float(number) for number in (target or 0, *((0, 0) if interval is None else interval))]
        self._start, self._preconditioner, self._uplo = start, preconditioner, uplo
        self._comm, self._settings = comm, Settings(**settings)
        if near_null_space is not None and coordinates is not None:
            raise ValueError("the coordinates give the near-null space, so pass only one of them")
        self._follow, self._near_null_space, self._coordinates = bool(follow), near_null_space, coordinates
        self._tracker: Kept | None = None
        self._is_complex = False

    def _begin(self, a: Any, mass: Any, *others: Any) -> tuple[Call, Any, Any]:
        call = Call(self._comm, a, mass, *others, self._start, self._preconditioner, may_be_complex=True)
        if call.is_complex and not self._is_complex:
            self._tracker, self._is_complex = None, True
        call.is_complex = self._is_complex
        return (call, call.operator("a", a, hermitian=True, uplo=self._uplo),
                call.operator("mass", mass, hermitian=True, uplo=self._uplo))

    def _soft_modes(self, call: Call, a: Any) -> Any:
        real = copy.copy(call)
        real.is_complex = False
        if self._coordinates is not None:
            return call.run(_core.real.rigid_body_modes, real.dense("coordinates", self._coordinates))
        if self._near_null_space is not None or call.is_complex or not _petsc.is_mat(a):
            return real.dense("near_null_space", self._near_null_space)
        attached = call.run(_core.real.near_null_space_of, call.grid._native, a.handle)
        return attached if attached.shape[1] > 0 else None

    def _options(self, call: Call, a: Any) -> Any:
        return call.native.Options(self._m, self._which, call.dense("start", self._start),
                                   call.operator("preconditioner", self._preconditioner, hermitian=True),
                                   self._soft_modes(call, a), call.newton(self._settings), self._follow, *self._window)

    def next(self, a: Any, *, mass: Any = None, m: int | None = None, transfer: Any = None,
             **settings: Any) -> Eigenspace:
        """Solves the next problem. `m`, tol, reduce, max_steps and verify hold for this one alone.

        `transfer` maps a vector of the last mesh to one of this, and carries over the start and the labels. Without
        it, a matrix of another size starts cold.
        """
        call, matrix, metric = self._begin(a, mass)
        if self._tracker is None:
            self._tracker = call.keep(call.native.Tracker(self._options(call, a)))
        call.transfer(self._tracker, transfer)
        return eigenspace_of(call, call.run(self._tracker.native.next, matrix, metric, overrides(m, **settings)))

    def _at(self, result: Eigenspace, a: Any, mass: Any, *others: Any) -> tuple[Call, Any, Any]:
        call, matrix, metric = self._begin(a, mass, result.basis, *others)
        report = result.report
        at = call.native.Eigenspace(call.dense("the basis", result.basis), result.eigenvalues, report.residual or 0,
                                    report.unique, report.eigenvalue_error_bounds)
        return call, at, call.native.MatrixPair(matrix, metric)

    def derivative(self, result: Eigenspace, a: Any, da: Any, *, mass: Any = None, dmass: Any = None) -> Derivative:
        """As the function of this name, for the last result, and with the preconditioner that has been kept."""
        if da is None:
            raise ValueError("da is required; it may be a matrix of zeros")
        call, at, pencil = self._at(result, a, mass, da, dmass)
        change = call.native.MatrixPair(call.operator("da", da, hermitian=True, uplo=self._uplo),
                                        call.operator("dmass", dmass, hermitian=True, uplo=self._uplo))
        found = call.run(call.native.derivative, self._tracker and self._tracker.native, at, pencil, change)
        return checked(Derivative(report_of(found), np.array(found.eigenvalues), call.result(found.basis),
                                  call.vectors(found.basis)))

    def adjoint_derivative(self, result: Eigenspace, a: Any, *, mass: Any = None, basis: Any = None,
                           eigenvalues: Any = ()) -> Adjoint:
        """As the function of this name, likewise."""
        call, at, pencil = self._at(result, a, mass, basis)
        found = call.run(call.native.adjoint_derivative, self._tracker and self._tracker.native, at, pencil,
                         call.dense("basis", basis), [float(weight) for weight in eigenvalues])
        return checked(Adjoint(report_of(found), call.result(found.multipliers), call.vectors(found.multipliers)))


def eigenspace(a: Any, m: int | None = None, *, which: str | None = None, mass: Any = None,
               target: float | None = None, interval: tuple[float, float] | None = None, start: Any = None,
               preconditioner: Any = None, uplo: str | None = None, comm: MPI.Intracomm | None = None,
               near_null_space: Any = None, coordinates: Any = None, **settings: Any) -> Eigenspace:
    """Solves A x = lambda B x for a symmetric or Hermitian `a` and `mass`, and verifies the answer.

    which: the m "largest" (the default), "smallest", of "largest-magnitude", or "nearest" to `target`.
    interval: (low, high), in place of m and which, for all eigenvalues in it.
    start: approximate eigenvectors, as columns.
    preconditioner: a positive definite approximate inverse, which makes a LinearOperator fast.
    uplo: "L" or "U" to read only that triangle of the matrices.
    near_null_space, coordinates: for multigrid, vectors of little energy as columns, or the nodes of a solid as rows.
    A Mat's own near-null space or block size serves by default.
    """
    request = EigenspaceTracker(m, which=which, target=target, interval=interval, start=start,
                                preconditioner=preconditioner, uplo=uplo, comm=comm, near_null_space=near_null_space,
                                coordinates=coordinates, **settings)
    call, matrix, metric = request._begin(a, mass)
    return eigenspace_of(call, call.run(call.native.eigenspace, matrix, metric, request._options(call, a)))


def adjoint_derivative(result: Eigenspace, a: Any, *, mass: Any = None, basis: Any = None, eigenvalues: Any = (),
                       comm: MPI.Intracomm | None = None) -> Adjoint:
    """The adjoint of `derivative`: one solve gives the change of a real function for any number of parameters.

    `basis` and `eigenvalues` are the function's gradients. It must depend on the basis through its span alone.
    """
    return EigenspaceTracker(1, comm=comm).adjoint_derivative(result, a, mass=mass, basis=basis,
                                                              eigenvalues=eigenvalues)


def principal_angles(x: Any, y: Any, *, comm: MPI.Intracomm | None = None) -> NDArray[np.float64]:
    """The angles between the spans of two bases, ascending. Small ones are accurate too."""
    call = Call(comm, x, y, required=2, may_be_complex=True)
    return np.array(call.run(call.native.principal_angles, call.dense("x", x), call.dense("y", y)))
