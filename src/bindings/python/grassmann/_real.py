"""The problems that take real matrices alone."""
from typing import Any

import numpy as np
from mpi4py import MPI

from . import _core
from ._call import Call
from ._hermitian import eigenspace_of
from ._results import Eigenspace, InvariantSubspace, Pca, RiccatiSolution, checked, report_of
from ._settings import Settings, choice, count, overrides


class _Sequence:
    """The library's tracker is made at the first call, whose matrices decide on the grid."""

    def __init__(self, start: Any, comm: MPI.Intracomm | None, settings: dict[str, Any]) -> None:
        self._start, self._comm, self._settings = start, comm, Settings(**settings)
        self._tracker: Any = None

    def _call(self, kind: Any, choices: tuple[Any, ...], *matrices: Any, required: int = 1) -> Call:
        call = Call(self._comm, *matrices, self._start, required=required)
        if self._tracker is None:
            self._tracker = kind(*choices, call.dense("start", self._start), call.newton(self._settings))
        return call


class InvariantTracker(_Sequence):
    """Follows an invariant subspace through a sequence. The arguments are those of `invariant_subspace`."""

    def __init__(self, m: int | None = None, *, which: str | None = None, target: complex | None = None,
                 start: Any = None, comm: MPI.Intracomm | None = None, **settings: Any) -> None:
        super().__init__(start, comm, settings)
        which = which or (None if target is None else "nearest")
        if (which == "nearest") != (target is not None):
            raise ValueError("which='nearest' and a target go together")
        if m is None and start is None:
            raise ValueError("m is required, unless a start gives the dimension")
        self._choices = (0 if m is None else count("m", m, 1),
                         None if which is None else choice(_core.Selection, "which", which), complex(target or 0))

    def next(self, a: Any, *, mass: Any = None, m: int | None = None, **settings: Any) -> InvariantSubspace:
        """Solves the next problem. tol, reduce, max_steps and verify hold for this one alone."""
        call = self._call(_core.InvariantTracker, self._choices, a, mass)
        found = call.run(self._tracker.next, call.operator("a", a), call.operator("mass", mass),
                         overrides(m, **settings))
        return checked(InvariantSubspace(report_of(found), np.array(found.eigenvalues), call.result(found.basis),
                                         found.separation, found.error_estimate))


def invariant_subspace(a: Any, m: int | None = None, *, which: str | None = None, mass: Any = None,
                       target: complex | None = None, start: Any = None, comm: MPI.Intracomm | None = None,
                       **settings: Any) -> InvariantSubspace:
    """Solves A X = B X S for any real `a` and `mass`. B may be singular; only finite eigenvalues are returned.

    which: the m "rightmost" (the default), "leftmost", "largest-magnitude", or "nearest" to `target`. There is one
    more if m would split a conjugate pair. A `start` without `which` is refined wherever in the spectrum it lies.
    """
    return InvariantTracker(m, which=which, target=target, start=start, comm=comm, **settings).next(a, mass=mass)


class RiccatiTracker(_Sequence):
    """Solves a sequence of Riccati equations, as in gain scheduling. The arguments are those of `riccati`."""

    def __init__(self, *, discrete: bool = False, start: Any = None, comm: MPI.Intracomm | None = None,
                 **settings: Any) -> None:
        super().__init__(start, comm, settings)
        self._discrete = bool(discrete)

    def next(self, a: Any, b: Any, q: Any, r: Any, e: Any = None, s: Any = None, **settings: Any) -> RiccatiSolution:
        """Solves the next equation. tol, reduce, max_steps and verify hold for this one alone."""
        call = self._call(_core.RiccatiTracker, (), a, b, q, r, s, e, required=4)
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
        call = self._call(_core.LagrangianTracker, (), h)
        return eigenspace_of(call, call.run(self._tracker.next, call.dense("h", h, hermitian=True)))


def lagrangian(h: Any, *, start: Any = None, comm: MPI.Intracomm | None = None, **settings: Any) -> Eigenspace:
    """The upper half of the spectrum of a symmetric Hamiltonian matrix [S T; T -S], with a Lagrangian basis."""
    return LagrangianTracker(start=start, comm=comm, **settings).next(h)


def pca(table: Any, m: int, *, standardize: bool = False, start: Any = None, comm: MPI.Intracomm | None = None,
        **settings: Any) -> Pca:
    """The first m principal components of a table with one sample a row. `standardize` gives columns variance 1."""
    call = Call(comm, table, start)
    found = call.run(_core.pca, call.dense("table", table), count("m", m, 1), bool(standardize),
                     call.dense("start", start), call.newton(Settings(**settings)))
    vectors = [np.array(each, float) for each in (found.variances, found.shares, found.means, found.scales)]
    return checked(Pca(report_of(found), call.result(found.components), call.result(found.scores), *vectors))
