"""What the solvers return."""
import json
from dataclasses import dataclass, field, fields
from typing import Any, Sequence, TypeVar

import numpy as np
from numpy.typing import NDArray

# A NumPy array, or a Distributed if the input was one. Callers know which, and a union would make them say so.
Matrix = Any


@dataclass(frozen=True, repr=False)
class Report:
    """How a solve went, with the fields of the program's report. What is not known is None.

    status: "converged", or why not. start: "previous", "given", or the name of the cold start.
    verified: was it shown to be the subspace asked for? unique: False if eigenvalues inside and outside meet.
    notes: warnings, as sentences. The manual's page on reading the result explains the rest.
    """

    status: str
    start: str
    method: str
    residual: float | None
    verified: bool | None
    verification_risk: float
    unique: bool | None
    eigenvalue_error_bounds: list[float | None]
    eigenvalue_error_estimates: list[float | None]
    subspace_error_bound: float | None
    solution_error_estimate: float | None
    newton_steps: int
    krylov_iterations: int
    history: list[dict[str, Any]]
    plan: list[str]
    stages: list[dict[str, Any]]
    seconds: dict[str, float | None]
    solve_seconds: dict[str, float]
    notes: list[str]
    sparse_analyses: int = 0
    sparse_factorizations: int = 0
    modes: list[int] | None = None
    correlations: list[float | None] | None = None
    memory_forecast: float | None = None
    interface_share: float | None = None

    @property
    def converged(self) -> bool:
        """False if the result is only the best so far."""
        return self.status == "converged"

    def __repr__(self) -> str:
        residual = "None" if self.residual is None else f"{self.residual:.1e}"
        return (f"Report({self.status}, verified={self.verified}, residual={residual}, start={self.start!r}, "
                f"newton_steps={self.newton_steps}{f', notes={self.notes}' if self.notes else ''})")


def report_of(native: Any, more_notes: Sequence[str] = ()) -> Report:
    report = Report(**json.loads(native.report.json()))
    report.notes.extend(more_notes)
    return report


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    report: Report

    def __repr__(self) -> str:
        def brief(value: Any) -> str:
            if isinstance(value, np.ndarray) and value.ndim == 1:
                return np.array2string(value, threshold=8, edgeitems=3, separator=", ", max_line_width=1000)
            return f"<{value.shape[0]} x {value.shape[1]}>" if getattr(value, "shape", ()) else repr(value)

        own = [each for each in (*fields(self)[1:], fields(self)[0]) if each.repr]
        return type(self).__name__ + "(" + "".join(f"\n  {f.name}={brief(getattr(self, f.name))}," for f in own) + "\n)"


@dataclass(frozen=True, eq=False, repr=False)
class Modal(Result):
    @property
    def modes(self) -> list[int] | None:
        """If modes are followed: for each eigenvalue a label that stays with its mode."""
        return self.report.modes

    @property
    def correlations(self) -> list[float | None] | None:
        """Likewise, each mode's correlation with its predecessor; None for a new label."""
        return self.report.correlations


@dataclass(frozen=True, eq=False, repr=False)
class Eigenspace(Modal):
    """`eigenvalues` from the wanted end inwards; their eigenvectors, orthonormal under B, as `basis`; a `report`.

    For a Mat, `vectors` has the eigenvectors as Vecs in its layout.
    """

    eigenvalues: NDArray[np.float64]
    basis: Matrix
    vectors: list[Any] | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False, repr=False)
class Derivative(Result):
    """The one-sided derivatives of the `eigenvalues`, which ascend among equal ones; and the `basis` W, for which the
    span of X + h W is right to second order in h. For a Mat, `vectors` has its columns as Vecs. Only a Hermitian
    problem has a basis."""

    eigenvalues: NDArray[Any]
    basis: Matrix
    vectors: list[Any] | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False, repr=False)
class Adjoint(Result):
    """The `multipliers` Y, with which a function changes by Re tr(Y^H (dA X - dB X diag(eigenvalues))) for any dA and
    dB. For a Mat, `vectors` has their columns as Vecs."""

    multipliers: Matrix
    vectors: list[Any] | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False, repr=False)
class InvariantSubspace(Modal):
    """`eigenvalues` from the wanted end inwards; orthonormal Schur vectors as `basis`; a `report`.

    `separation` estimates how far the other eigenvalues are, and `error_estimate` the sine of the basis's error.
    `eigenvectors` are complex. For a Mat, `vectors` has the Schur vectors as Vecs in its layout.
    If they were asked for, `left_eigenvectors` have Y^H B X = I, and `condition_numbers` are their lengths.
    """

    eigenvalues: NDArray[np.complex128]
    basis: Matrix
    separation: float | None
    error_estimate: float | None
    eigenvectors: Matrix = field(default=None, repr=False)
    vectors: list[Any] | None = field(default=None, repr=False)
    left_eigenvectors: Matrix = field(default=None, repr=False)
    condition_numbers: NDArray[np.float64] | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False, repr=False)
class QuadraticModes(Modal):
    """The roots as `eigenvalues`, the most wanted first; their `frequencies` |lambda| / 2 pi and `damping_ratios`;
    complex `eigenvectors` of length 1; a `report`.

    If they were asked for, `left_eigenvectors` have y^H (2 lambda M + C) x = 1, and `condition_numbers` are their
    lengths.
    """

    eigenvalues: NDArray[np.complex128]
    frequencies: NDArray[np.float64]
    damping_ratios: NDArray[np.float64]
    eigenvectors: Matrix
    left_eigenvectors: Matrix = field(default=None, repr=False)
    condition_numbers: NDArray[np.float64] | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False, repr=False)
class SingularTriplets(Modal):
    """`singular_values` from the wanted end inwards; the `left` and `right` vectors as columns; a `report`."""

    singular_values: NDArray[np.float64]
    left: Matrix
    right: Matrix


@dataclass(frozen=True, eq=False, repr=False)
class RiccatiSolution(Result):
    """The `solution` X and the `gain` K of u = -K x, or None if there is none; the closed loop's eigenvalues,
    least stable first; a `report`."""

    solution: Matrix
    gain: Matrix
    closed_loop_eigenvalues: NDArray[np.complex128]


@dataclass(frozen=True, eq=False, repr=False)
class Pca(Result):
    """`components` as columns; the `scores` of the samples; the components' `variances` and their `shares` of the
    total; the `means` and `scales` that were taken out of the table; a `report`."""

    components: Matrix
    scores: Matrix
    variances: NDArray[np.float64]
    shares: NDArray[np.float64]
    means: NDArray[np.float64]
    scales: NDArray[np.float64]


@dataclass(frozen=True, eq=False, repr=False)
class Optimum(Result):
    """The cost's `value` at the orthonormal `basis`, which is a list for a product; a `report`.

    `least_curvature` is the lowest eigenvalue of the Riemannian Hessian there, if that has converged.
    """

    value: float
    basis: Matrix
    least_curvature: float | None = None


class NotConverged(RuntimeError):
    """A solve did not reach its tolerance, is unverified or inaccurate, or has no solution. `result` is its best."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return f"the solve ended as {self.result.report!r}"


R = TypeVar("R", bound=Result)


def checked(result: R) -> R:
    if not result.report.converged:
        raise NotConverged(result)
    return result
