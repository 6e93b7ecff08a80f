"""Symmetric and Hermitian matrices and pencils."""
from typing import Any

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

from . import _core
from ._call import Call
from ._results import Eigenspace, checked, report_of
from ._settings import Settings, choice, count, overrides


def eigenspace_of(call: Call, found: Any) -> Eigenspace:
    return checked(Eigenspace(report_of(found), np.array(found.eigenvalues), call.result(found.basis)))


class EigenspaceTracker:
    """Follows an eigenspace through a sequence of matrices of one size, each from the answers before.

    The arguments are those of `eigenspace`. The first call is the dearest, as it prepares for the rest. No matrix
    is referred to between calls, so the caller may overwrite them.
    """

    def __init__(self, m: int | None = None, *, which: str | None = None, target: float | None = None,
                 interval: tuple[float, float] | None = None, start: Any = None, preconditioner: Any = None,
                 uplo: str | None = None, comm: MPI.Intracomm | None = None, **settings: Any) -> None:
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
        self._tracker: Any = None
        self._is_complex = False

    def _begin(self, a: Any, mass: Any) -> tuple[Call, Any, Any]:
        call = Call(self._comm, a, mass, self._start, self._preconditioner, may_be_complex=True)
        if call.is_complex and not self._is_complex:
            self._tracker, self._is_complex = None, True
        call.is_complex = self._is_complex
        return (call, call.operator("a", a, hermitian=True, uplo=self._uplo),
                call.operator("mass", mass, hermitian=True, uplo=self._uplo))

    def _options(self, call: Call) -> Any:
        return call.native.Options(self._m, self._which, call.dense("start", self._start),
                                   call.operator("preconditioner", self._preconditioner, hermitian=True),
                                   call.newton(self._settings), *self._window)

    def next(self, a: Any, *, mass: Any = None, m: int | None = None, **settings: Any) -> Eigenspace:
        """Solves the next problem. `m`, tol, reduce, max_steps and verify hold for this one alone."""
        call, matrix, metric = self._begin(a, mass)
        if self._tracker is None:
            self._tracker = call.native.Tracker(self._options(call))
        return eigenspace_of(call, call.run(self._tracker.next, matrix, metric, overrides(m, **settings)))


def eigenspace(a: Any, m: int | None = None, *, which: str | None = None, mass: Any = None,
               target: float | None = None, interval: tuple[float, float] | None = None, start: Any = None,
               preconditioner: Any = None, uplo: str | None = None, comm: MPI.Intracomm | None = None,
               **settings: Any) -> Eigenspace:
    """Solves A x = lambda B x for a symmetric or Hermitian `a` and a semidefinite `mass`, and verifies the answer.

    which: the m "largest" (the default), "smallest", or "nearest" to `target`.
    interval: (low, high), in place of m and which, for all eigenvalues in it.
    start: approximate eigenvectors, as columns.
    preconditioner: a positive definite approximate inverse, which makes a LinearOperator fast.
    uplo: "L" or "U" to read only that triangle of the matrices.
    """
    request = EigenspaceTracker(m, which=which, target=target, interval=interval, start=start,
                                preconditioner=preconditioner, uplo=uplo, comm=comm, **settings)
    call, matrix, metric = request._begin(a, mass)
    return eigenspace_of(call, call.run(call.native.eigenspace, matrix, metric, request._options(call)))


def principal_angles(x: Any, y: Any, *, comm: MPI.Intracomm | None = None) -> NDArray[np.float64]:
    """The angles between the spans of two bases, ascending. Small ones are accurate too."""
    call = Call(comm, x, y, required=2, may_be_complex=True)
    return np.array(call.run(call.native.principal_angles, call.dense("x", x), call.dense("y", y)))
