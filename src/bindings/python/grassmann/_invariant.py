"""Nonsymmetric matrices and pencils."""
from typing import Any

import numpy as np
from mpi4py import MPI

from . import _core
from ._call import Call
from ._kept import Kept
from ._results import InvariantSubspace, checked, report_of
from ._settings import Settings, choice, count, overrides


class InvariantTracker:
    """Follows an invariant subspace through a sequence. The arguments are those of `invariant_subspace`.

    With `follow`, each result has the labels of its `modes`, which stay with them where eigenvalues cross.
    """

    def __init__(self, m: int | None = None, *, which: str | None = None, target: complex | None = None,
                 start: Any = None, comm: MPI.Intracomm | None = None, follow: bool = False, left: bool = False,
                 **settings: Any) -> None:
        self._start, self._comm, self._follow, self._settings = start, comm, bool(follow), Settings(**settings)
        self._tracker: Kept | None = None
        self._is_complex = False
        which = which or (None if target is None else "nearest")
        if (which == "nearest") != (target is not None):
            raise ValueError("which='nearest' and a target go together")
        if m is None and start is None:
            raise ValueError("m is required, unless a start gives the dimension")
        self._choices = (0 if m is None else count("m", m, 1),
                         None if which is None else choice(_core.Selection, "which", which), complex(target or 0))
        self._left = bool(left)

    def _begin(self, a: Any, mass: Any) -> Call:
        call = Call(self._comm, a, mass, self._start, may_be_complex=True)
        if call.is_complex and not self._is_complex:
            self._tracker, self._is_complex = None, True
        call.is_complex = self._is_complex
        return call

    def _native(self, call: Call) -> Any:
        return call.native.InvariantTracker(*self._choices, call.dense("start", self._start),
                                            call.newton(self._settings), self._follow, self._left)

    def next(self, a: Any, *, mass: Any = None, m: int | None = None, transfer: Any = None,
             **settings: Any) -> InvariantSubspace:
        """Solves the next problem. The keywords are those of `EigenspaceTracker.next`."""
        call = self._begin(a, mass)
        if self._tracker is None:
            self._tracker = call.keep(self._native(call))
        call.transfer(self._tracker, transfer)
        return _subspace_of(call, call.run(self._tracker.native.next, call.operator("a", a),
                                           call.operator("mass", mass), overrides(m, **settings)))


def _subspace_of(call: Call, found: Any) -> InvariantSubspace:
    return checked(InvariantSubspace(report_of(found), np.array(found.eigenvalues), call.result(found.basis),
                                     found.separation, found.error_estimate, call.result(found.eigenvectors),
                                     call.vectors(found.basis), call.result(found.left_eigenvectors),
                                     np.array(found.condition_numbers) if found.condition_numbers else None))


def invariant_subspace(a: Any, m: int | None = None, *, which: str | None = None, mass: Any = None,
                       target: complex | None = None, start: Any = None, comm: MPI.Intracomm | None = None,
                       left: bool = False, **settings: Any) -> InvariantSubspace:
    """Solves A X = B X S for any `a` and `mass`. B may be singular; only finite eigenvalues are returned.

    which: the m "rightmost" (the default), "leftmost", "largest-magnitude", "largest-imaginary",
    "smallest-imaginary", or "nearest" to `target`. A real problem is ranked by the size of its imaginary parts, and
    gives one more if m would split a conjugate pair. A `start` without `which` is refined wherever it lies.
    left: also find the left eigenvectors and the condition numbers.
    """
    request = InvariantTracker(m, which=which, target=target, start=start, comm=comm, left=left, **settings)
    call = request._begin(a, mass)

    # No name refers to the library's tracker, so no traceback can keep it alive on one rank alone.
    def solve(matrix: Any, metric: Any) -> Any:
        return request._native(call).next(matrix, metric, overrides())

    return _subspace_of(call, call.run(solve, call.operator("a", a), call.operator("mass", mass)))
