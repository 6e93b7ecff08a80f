"""Singular values."""
from typing import Any

import numpy as np
from mpi4py import MPI

from . import _core
from ._call import Call
from ._kept import Kept
from ._results import SingularTriplets, checked, report_of
from ._settings import Settings, choice, count, overrides


class SvdTracker:
    """Follows singular triplets through a sequence. The arguments are those of `svd`, and `follow` labels them."""

    def __init__(self, m: int, *, which: str = "largest", start: Any = None, comm: MPI.Intracomm | None = None,
                 follow: bool = False, **settings: Any) -> None:
        self._choices = count("m", m, 1), choice(_core.Which, "which", which)
        self._start, self._comm, self._follow, self._settings = start, comm, bool(follow), Settings(**settings)
        self._tracker: Kept | None = None
        self._is_complex = False

    def _begin(self, a: Any) -> tuple[Call, Any]:
        call = Call(self._comm, a, self._start, may_be_complex=True)
        if call.is_complex and not self._is_complex:
            self._tracker, self._is_complex = None, True
        call.is_complex = self._is_complex
        return call, call.rectangular("a", a)

    def _options(self, call: Call) -> Any:
        return call.native.SvdOptions(*self._choices, call.dense("start", self._start), call.newton(self._settings),
                                      self._follow)

    def next(self, a: Any, *, m: int | None = None, transfer: Any = None, **settings: Any) -> SingularTriplets:
        """Solves the next problem. The keywords are those of `EigenspaceTracker.next`, for the right vectors."""
        call, matrix = self._begin(a)
        if self._tracker is None:
            self._tracker = call.keep(call.native.SvdTracker(self._options(call)))
        call.transfer(self._tracker, transfer)
        return _triplets_of(call, call.run(self._tracker.native.next, matrix, overrides(m, **settings)))


def _triplets_of(call: Call, found: Any) -> SingularTriplets:
    return checked(SingularTriplets(report_of(found), np.array(found.values), call.result(found.left),
                                    call.result(found.right)))


def svd(a: Any, m: int, *, which: str = "largest", start: Any = None, comm: MPI.Intracomm | None = None,
        **settings: Any) -> SingularTriplets:
    """The m "largest" or "smallest" singular values of a matrix of any shape, with their vectors.

    An operator needs `rmatvec` too. Its values are found from their squares, so tiny ones may be inaccurate.
    start: approximate right vectors, as columns.
    """
    request = SvdTracker(m, which=which, start=start, comm=comm, **settings)
    call, matrix = request._begin(a)
    return _triplets_of(call, call.run(call.native.svd, matrix, request._options(call)))
