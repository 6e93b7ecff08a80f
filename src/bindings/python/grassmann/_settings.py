"""The keywords that all solvers take."""
import inspect
import operator
from dataclasses import dataclass
from typing import Any, Callable

from . import _core


def choice(kind: Any, name: str, value: str) -> Any:
    if value not in kind.__members__:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, kind.__members__))}, not {value!r}")
    return kind.__members__[value]


def count(name: str, value: Any, least: int, bits: int = 31) -> int:
    if not hasattr(value, "__index__") or not least <= operator.index(value) < 2**bits:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return operator.index(value)


@dataclass(frozen=True)
class Settings:
    """The keywords that every solver and tracker takes.

    tol: on each residual, relative to the norm of the matrix.
    reduce: in a sequence, stop at this share of the residual that the answer before has. 0 for never.
    max_steps: the most Newton steps for one matrix.
    verify: show that the subspace is the wanted one.
    probes: False verifies only by factorisations, so that the report's verification_risk is 0.
    method: "auto" is safeguarded and tuned; "newton" and "gauss-newton" are the plain iterations.
    chart: "qr", "cayley" or "exp".
    seed: of the random start.
    monitor: called as monitor(step, residual, krylov_iterations) on every rank. If it has a parameter named
        `value`, that gets the cost of `minimize` or `maximize`.

    A tracker's `next` takes tol, reduce, max_steps and verify for that matrix alone, and keeps the sequence.
    """

    tol: float = 1e-12
    reduce: float = 0
    max_steps: int = 100
    verify: bool = True
    probes: bool = True
    method: str = "auto"
    chart: str = "qr"
    seed: int = 0
    monitor: Callable[..., object] | None = None


def _with_value(monitor: Callable[..., object]) -> Callable[[int, float, int, float | None], object]:
    """The library always passes the value."""
    is_written = inspect.isfunction(monitor) or inspect.ismethod(monitor)
    if is_written and "value" in inspect.signature(monitor).parameters:
        return lambda step, residual, iterations, value: monitor(step, residual, iterations, value=value)
    return lambda step, residual, iterations, _: monitor(step, residual, iterations)


def newton_options(grid: Any, s: Settings) -> Any:
    return _core.NewtonOptions(grid, float(s.tol), float(s.reduce), count("max_steps", s.max_steps, 0),
                               bool(s.verify), bool(s.probes), choice(_core.Method, "method", s.method),
                               choice(_core.Chart, "chart", s.chart), count("seed", s.seed, 0, 64),
                               None if s.monitor is None else _with_value(s.monitor))


def overrides(m: int | None = None, *, tol: float | None = None, reduce: float | None = None,
              max_steps: int | None = None, verify: bool | None = None) -> Any:
    return _core.SolveOverrides(tol, reduce, None if m is None else count("m", m, 1),
                                None if max_steps is None else count("max_steps", max_steps, 0), verify)
