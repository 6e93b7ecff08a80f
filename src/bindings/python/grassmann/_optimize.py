"""Newton's method on a cost that is written in Python."""
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

from . import _core
from ._call import Call, shaped_like
from ._results import Optimum, checked, report_of
from ._settings import Settings, count

Block = NDArray[np.float64]


@dataclass(frozen=True)
class Cost:
    """A smooth function F of the projector P = X X^T. Its functions get whole n x m arrays, on every rank.

    shape: (n, m). value(x): F(P). gradient(x, v): G V, for the symmetric Euclidean gradient G of F at P.
    hessian(x, w): F's second derivative along W X^T + X W^T, times X; by default from differences.
    preconditioner(x, w): a positive definite approximate inverse of the Riemannian Hessian.
    lagrangian: search only the Lagrangian subspaces, for which n = 2 m.
    """

    shape: tuple[int, int]
    value: Callable[[Block], float]
    gradient: Callable[[Block, Block], Block]
    hessian: Callable[[Block, Block], Block] | None = None
    preconditioner: Callable[[Block, Block], Block] | None = None
    lagrangian: bool = False


def _native(call: Call, cost: Cost) -> tuple[Any, Any]:
    grid = call.grid._native
    n, m = (count("each size of the cost's shape", size, 1) for size in cost.shape)
    if cost.lagrangian and n != 2 * m:
        raise ValueError(f"a Lagrangian subspace has the shape (2 m, m), not {cost.shape}")
    maps = [getattr(cost, name) and shaped_like(getattr(cost, name), name, np.float64)
            for name in ("gradient", "hessian", "preconditioner")]
    return (_core.LagrangeGrassmann(grid, m) if cost.lagrangian else _core.Grassmann(grid, n, m),
            _core.Cost(grid, lambda x: float(cost.value(x)), *maps))


def _optimize(cost: Cost, largest: bool, start: Any, comm: MPI.Intracomm | None, settings: Settings) -> Optimum:
    call = Call(comm, start, required=0)
    found = call.run(_core.optimize, *_native(call, cost), largest, call.dense("start", start), call.newton(settings))
    return checked(Optimum(report_of(found), found.value, call.result(found.basis)))


def minimize(cost: Cost, *, start: Any = None, comm: MPI.Intracomm | None = None, **settings: Any) -> Optimum:
    """A local minimum, by Newton's method in a trust region, from any basis or from a random one."""
    return _optimize(cost, False, start, comm, Settings(**settings))


def maximize(cost: Cost, *, start: Any = None, comm: MPI.Intracomm | None = None, **settings: Any) -> Optimum:
    """A local maximum, as `minimize` finds a minimum."""
    return _optimize(cost, True, start, comm, Settings(**settings))


def check_derivatives(cost: Cost, *, seed: int = 0, comm: MPI.Intracomm | None = None) -> tuple[float, float]:
    """The relative errors of the gradient and the Hessian against differences. Correct ones are under 1e-6."""
    call = Call(comm)
    gradient, hessian = call.run(_core.check_derivatives, *_native(call, cost), count("seed", seed, 0, 64))
    return gradient, hessian
