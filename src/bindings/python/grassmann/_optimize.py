"""Newton's method on a cost that is written in Python."""
from dataclasses import dataclass
from typing import Any, Callable, Sequence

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


@dataclass(frozen=True)
class BasisCost:
    """A smooth real function of a basis X that depends on its span alone, with Euclidean derivatives, as automatic
    differentiation gives them. Its functions get whole arrays, on every rank.

    shape: (n, m). For a product of Grassmannians a list of such; the functions then take and return lists.
    value(x): f; or (f, G) if there is no `gradient`. gradient(x): the G with df = Re tr(G^H dX).
    hessian(x, w): the derivative of G along W; by default from differences.
    preconditioner(x, g): a positive definite approximate inverse of the Hessian.
    metric: a positive definite B, for bases with X^H B X = I; for a product a list, which may hold None.
    dtype: float or complex.
    """

    shape: tuple[int, int] | Sequence[tuple[int, int]]
    value: Callable[[Any], Any]
    gradient: Callable[[Any], Any] | None = None
    hessian: Callable[[Any, Any], Any] | None = None
    preconditioner: Callable[[Any, Any], Any] | None = None
    metric: Any = None
    dtype: type = float

    def _listed(self, given: Any) -> list[Any]:
        return list(given) if np.ndim(self.shape) == 2 else [given]

    def _unlisted(self, blocks: list[Any]) -> Any:
        return blocks if np.ndim(self.shape) == 2 else blocks[0]


def _native_of_bases(call: Call, cost: BasisCost) -> Any:
    call.is_complex = np.dtype(cost.dtype).kind == "c"
    shapes = cost._listed(cost.shape)
    metrics = [None] * len(shapes) if cost.metric is None else cost._listed(cost.metric)
    factors = [(count("n", n, 1), count("m", m, 1), call.dense("metric", metric, hermitian=True))
               for (n, m), metric in zip(shapes, metrics, strict=True)]

    def like(x: list[Any], result: Any, name: str) -> list[Any]:
        return [shaped_like(lambda _: each, name, call.dtype)(block)
                for block, each in zip(x, cost._listed(result), strict=True)]

    def first_order(x: list[Any], _: Any) -> tuple[float, list[Any]]:
        point = cost._unlisted(x)
        value, gradient = (cost.value(point), cost.gradient(point)) if cost.gradient else cost.value(point)
        return float(value), like(x, gradient, "gradient")

    def on_lists(name: str) -> Any:
        function = getattr(cost, name)
        return function and (lambda x, w: (0, like(x, function(cost._unlisted(x), cost._unlisted(w)), name)))

    return call.native.BasisCost(call.grid._native, factors, first_order, on_lists("hessian"),
                                 on_lists("preconditioner"))


def _native(call: Call, cost: Cost) -> tuple[Any, Any]:
    grid = call.grid._native
    n, m = (count("each size of the cost's shape", size, 1) for size in cost.shape)
    if cost.lagrangian and n != 2 * m:
        raise ValueError(f"a Lagrangian subspace has the shape (2 m, m), not {cost.shape}")
    maps = [getattr(cost, name) and shaped_like(getattr(cost, name), name, np.float64)
            for name in ("gradient", "hessian", "preconditioner")]
    return (_core.LagrangeGrassmann(grid, m) if cost.lagrangian else _core.Grassmann(grid, n, m),
            _core.Cost(grid, lambda x: float(cost.value(x)), *maps))


def _optimize(cost: Cost | BasisCost, largest: bool, start: Any, comm: MPI.Intracomm | None, *,
              gradient_tol: float = 0, time_limit: float | None = None, **settings: Any) -> Optimum:
    starts = [] if start is None else [start] if isinstance(cost, Cost) else cost._listed(start)
    call = Call(comm, *starts, required=0)
    options = call.newton(Settings(**settings)), _core.OptimizeLimits(float(gradient_tol), time_limit)
    if isinstance(cost, Cost):
        found = call.run(_core.optimize, *_native(call, cost), largest, call.dense("start", start), *options)
        basis = call.result(found.basis)
    else:
        native = _native_of_bases(call, cost)
        found = call.run(call.native.optimize, call.grid._native, native, largest,
                         [call.dense("start", each) for each in starts], *options)
        basis = cost._unlisted([call.result(each) for each in found.bases])
    return checked(Optimum(report_of(found), found.value, basis, found.least_curvature))


def minimize(cost: Cost | BasisCost, *, start: Any = None, comm: MPI.Intracomm | None = None,
             **settings: Any) -> Optimum:
    """A local minimum, by Newton's method in a trust region, from any basis or from a random one.

    Beside the `Settings` it takes `gradient_tol`, an absolute tolerance on the Frobenius norm of the Riemannian
    gradient, and `time_limit`, in seconds.
    """
    return _optimize(cost, False, start, comm, **settings)


def maximize(cost: Cost | BasisCost, *, start: Any = None, comm: MPI.Intracomm | None = None,
             **settings: Any) -> Optimum:
    """A local maximum, as `minimize` finds a minimum."""
    return _optimize(cost, True, start, comm, **settings)


def check_derivatives(cost: Cost | BasisCost, *, seed: int = 0,
                      comm: MPI.Intracomm | None = None) -> tuple[float, float]:
    """The relative errors of the gradient and the Hessian against differences. Correct ones are under 1e-6."""
    call, seed = Call(comm), count("seed", seed, 0, 64)
    if isinstance(cost, Cost):
        gradient, hessian = call.run(_core.check_derivatives, *_native(call, cost), seed)
    else:
        native = _native_of_bases(call, cost)
        gradient, hessian = call.run(call.native.check_derivatives, call.grid._native, native, seed)
    return gradient, hessian
