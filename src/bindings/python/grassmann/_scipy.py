"""What `eigs`, `eigsh` and `svds` have in common."""
import warnings
from typing import Any, Callable

import numpy as np
import scipy.sparse.linalg
from mpi4py import MPI
from numpy.typing import NDArray

from . import _petsc
from ._call import has_entries
from ._grid import Distributed
from ._products import block_product
from ._results import NotConverged
from ._settings import count

# The entries of an operator up to this size are found by as many products, in 32 MB.
_LARGEST_EXPANDED = 2000
# Our residuals are computed afresh, and rounding leaves them about this large.
_LEAST_TOLERANCE = 1e-13


def checked_size(a: Any, k: int) -> int:
    if isinstance(a, Distributed) or _petsc.is_mat(a):
        raise ValueError("SciPy's functions return whole arrays; eigenspace and invariant_subspace distribute theirs")
    shape = np.shape(a)
    if len(shape) != 2 or count("k", k, 1) > shape[0]:
        raise ValueError(f"A must be a square matrix of at least k = {k} rows, and has the shape {shape}")
    return shape[0]


class NoConvergence(NotConverged, scipy.sparse.linalg.ArpackNoConvergence):  # type: ignore[misc]
    """Either kind of handler catches it. No pair is vouched for, so SciPy's attributes are empty."""

    def __init__(self, result: Any) -> None:
        RuntimeError.__init__(self, result)
        self.result, self.eigenvalues, self.eigenvectors = result, np.zeros(0), np.zeros((0, 0))


def settings_of(tol: float, maxiter: int | None, rng: Any = None) -> dict[str, Any]:
    """As in SciPy, a tolerance under the rounding errors asks for the best that can be had."""
    draw = rng.randint if isinstance(rng, np.random.RandomState) else np.random.default_rng(rng).integers
    return {"tol": tol if tol >= _LEAST_TOLERANCE else 1e-12, "max_steps": maxiter or 100,
            "seed": 0 if rng is None else int(draw(2**31))}


def answer_of(solve: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    """SciPy verifies nothing, so an answer that lacks only that is returned, with a warning."""
    # Each rank may have drawn a seed of its own.
    keywords["seed"] = (keywords["comm"] or MPI.COMM_WORLD).bcast(keywords["seed"])
    try:
        return solve(*arguments, **keywords)
    except NotConverged as failure:
        report = failure.result.report
        if report.status != "unverified":
            raise NoConvergence(failure.result) from None
        warnings.warn("; ".join(["the answer is unverified", *report.notes]), RuntimeWarning)
        return failure.result


def are_stored(*matrices: Any) -> bool:
    return all(matrix is None or has_entries(matrix) for matrix in matrices)


def stored(operator: Any, remedy: str) -> Any:
    """The matrix with its entries."""
    if are_stored(operator):
        return operator
    if operator.shape[0] > _LARGEST_EXPANDED:
        raise ValueError(f"this needs the entries of the matrices{remedy}")
    return block_product(operator)(np.eye(operator.shape[0]))


def product(*factors: Any) -> Any:
    """Of those that are not None, as an operator."""
    first, *others = (scipy.sparse.linalg.aslinearoperator(factor) for factor in factors if factor is not None)
    for factor in others:
        first = first @ factor
    return first


def start_from(v0: Any, operator: Any, k: int) -> NDArray[Any] | None:
    """A basis of the Krylov space of v0, from which ARPACK would begin too."""
    if v0 is None:
        return None
    columns, noise = np.reshape(v0, (-1, 1)), np.random.default_rng(0)
    if len(columns) != operator.shape[0] or not np.any(columns):
        raise ValueError(f"v0 must be a vector of {operator.shape[0]} entries that are not all zero")
    while columns.shape[1] < k:
        image = operator @ columns[:, -1]
        columns = np.linalg.qr(np.c_[columns, image if np.any(image) else noise.standard_normal(len(image))])[0]
    return columns
