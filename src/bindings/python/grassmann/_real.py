"""The problems that take real matrices alone."""
from typing import Any

import numpy as np
import scipy.sparse
from mpi4py import MPI

from . import _core
from ._call import Call
from ._hermitian import eigenspace_of
from ._results import Eigenspace, Pca, RiccatiSolution, checked, report_of
from ._settings import Settings, count, overrides


class _Sequence:
    """The library's tracker is made at the first call, whose matrices decide on the grid."""

    def __init__(self, start: Any, comm: MPI.Intracomm | None, settings: dict[str, Any]) -> None:
        self._start, self._comm, self._settings = start, comm, Settings(**settings)
        self._tracker: Any = None

    def _call(self, kind: Any, *matrices: Any, required: int = 1) -> Call:
        call = Call(self._comm, *matrices, self._start, required=required)
        if self._tracker is None:
            self._tracker = kind(call.dense("start", self._start), call.newton(self._settings))
        return call


class RiccatiTracker(_Sequence):
    """Solves a sequence of Riccati equations, as in gain scheduling. The arguments are those of `riccati`."""

    def __init__(self, *, discrete: bool = False, start: Any = None, comm: MPI.Intracomm | None = None,
                 **settings: Any) -> None:
        super().__init__(start, comm, settings)
        self._discrete = bool(discrete)

    def next(self, a: Any, b: Any, q: Any, r: Any, e: Any = None, s: Any = None, **settings: Any) -> RiccatiSolution:
        """Solves the next equation. tol, reduce, max_steps and verify hold for this one alone."""
        call = self._call(_core.RiccatiTracker, a, b, q, r, s, e, required=4)
        matrices = [call.dense(name, matrix) for name, matrix in zip("abqrse", (a, b, q, r, s, e))]
        found = call.run(self._tracker.next, *matrices, self._discrete, overrides(**settings))
        return checked(RiccatiSolution(report_of(found), call.result(found.solution), call.result(found.gain),
                                       np.array(found.closed_loop_eigenvalues, complex)))


def riccati(a: Any, b: Any, q: Any, r: Any, e: Any = None, s: Any = None, *, discrete: bool = False,
            start: Any = None, comm: MPI.Intracomm | None = None, **settings: Any) -> RiccatiSolution:
    """The stabilising solution of the equation of SciPy's solve_continuous_are or solve_discrete_are.

    `e` is the descriptor matrix, `s` the cross term, and `start` an approximate solution.
    """
    return RiccatiTracker(discrete=discrete, start=start, comm=comm, **settings).next(a, b, q, r, e, s)


class LagrangianTracker(_Sequence):
    """Follows the subspace of `lagrangian` through a sequence."""

    def __init__(self, *, start: Any = None, comm: MPI.Intracomm | None = None, **settings: Any) -> None:
        super().__init__(start, comm, settings)

    def next(self, h: Any) -> Eigenspace:
        """Solves the next problem."""
        call = self._call(_core.LagrangianTracker, h)
        return eigenspace_of(call, call.run(self._tracker.next, call.dense("h", h, hermitian=True)))


def lagrangian(h: Any, *, start: Any = None, comm: MPI.Intracomm | None = None, **settings: Any) -> Eigenspace:
    """The upper half of the spectrum of a symmetric Hamiltonian matrix [S T; T -S], with a Lagrangian basis."""
    return LagrangianTracker(start=start, comm=comm, **settings).next(h)


def pca(table: Any, m: int, *, standardize: bool = False, start: Any = None, comm: MPI.Intracomm | None = None,
        **settings: Any) -> Pca:
    """The first m principal components of a table with one sample a row. `standardize` gives columns variance 1."""
    call = Call(comm, table, start)
    matrix = call.rectangular("table", table) if scipy.sparse.issparse(table) else call.dense("table", table)
    found = call.run(_core.pca, matrix, count("m", m, 1), bool(standardize),
                     call.dense("start", start), call.newton(Settings(**settings)))
    vectors = [np.array(each, float) for each in (found.variances, found.shares, found.means, found.scales)]
    return checked(Pca(report_of(found), call.result(found.components), call.result(found.scores), *vectors))
