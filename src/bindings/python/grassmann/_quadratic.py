"""Quadratic pencils."""
from typing import Any

import numpy as np
from mpi4py import MPI

from . import _core
from ._call import Call
from ._kept import Kept
from ._results import QuadraticModes, checked, report_of
from ._settings import Settings, choice, count, overrides


class QuadraticTracker:
    """Follows the roots of a quadratic pencil through a sequence. The arguments are those of `quadratic`.

    With `follow`, each result has the labels of its `modes`, which give the curves of a Campbell diagram.
    """

    def __init__(self, m: int, *, which: str = "nearest", target: complex | None = None, start: Any = None,
                 comm: MPI.Intracomm | None = None, follow: bool = False, left: bool = False, **settings: Any) -> None:
        if which != "nearest" and target is not None:
            raise ValueError("a target goes with which='nearest'")
        self._choices = count("m", m, 1), choice(_core.Selection, "which", which), complex(target or 0)
        self._start, self._comm, self._settings = start, comm, Settings(**settings)
        self._wishes = bool(follow), bool(left)
        self._tracker: Kept | None = None
        self._is_complex = False

    def _begin(self, stiffness: Any, damping: Any, mass: Any) -> tuple[Call, Any]:
        call = Call(self._comm, stiffness, mass, damping, required=2, may_be_complex=True)
        if call.is_complex and not self._is_complex:
            self._tracker, self._is_complex = None, True
        call.is_complex = self._is_complex
        return call, call.native.QuadraticPencil(call.operator("stiffness", stiffness),
                                                 call.operator("damping", damping), call.operator("mass", mass))

    def _native(self, call: Call) -> Any:
        return call.native.QuadraticTracker(*self._choices, call.complex_dense("start", self._start),
                                            call.newton(self._settings), *self._wishes)

    def next(self, stiffness: Any, damping: Any, mass: Any, *, m: int | None = None, transfer: Any = None,
             **settings: Any) -> QuadraticModes:
        """Solves the next problem. The keywords are those of `EigenspaceTracker.next`."""
        call, pencil = self._begin(stiffness, damping, mass)
        if self._tracker is None:
            self._tracker = call.keep(self._native(call))
        call.transfer(self._tracker, transfer)
        return _modes_of(call, call.run(self._tracker.native.next, pencil, overrides(m, **settings)))


def _modes_of(call: Call, found: Any) -> QuadraticModes:
    return checked(QuadraticModes(report_of(found), np.array(found.eigenvalues), np.array(found.frequencies),
                                  np.array(found.damping_ratios), call.result(found.eigenvectors),
                                  call.result(found.left_eigenvectors),
                                  np.array(found.condition_numbers) if found.condition_numbers else None))


def quadratic(stiffness: Any, damping: Any, mass: Any, m: int, *, which: str = "nearest",
              target: complex | None = None, start: Any = None, comm: MPI.Intracomm | None = None, left: bool = False,
              **settings: Any) -> QuadraticModes:
    """Finds m roots of (lambda^2 M + lambda C + K) x = 0, conjugates included. The damping C may be None.

    The matrices need entries, and no symmetry or particular units. M may be singular.
    which: as for `invariant_subspace`; by default those nearest to `target`, or to 0.
    start: approximate eigenvectors, as columns.
    """
    request = QuadraticTracker(m, which=which, target=target, start=start, comm=comm, left=left, **settings)
    call, pencil = request._begin(stiffness, damping, mass)
    # No name refers to the library's tracker, so no traceback can keep it alive on one rank alone.
    return _modes_of(call, call.run(lambda: request._native(call).next(pencil, overrides())))
