"""SciPy's way of asking for singular values."""
from typing import Any

import numpy as np
import scipy.sparse
from mpi4py import MPI

from ._call import is_operator
from ._scipy import answer_of, settings_of
from ._svd import svd

# The entries of an operator with up to so many are found by products, in 32 MB.
_MOST_EXPANDED = 4_000_000


def _checked_matrix(given: Any) -> Any:
    a = given if is_operator(given) or scipy.sparse.issparse(given) else np.atleast_2d(given)
    if len(a.shape) != 2:
        raise ValueError("array must have ndim <= 2")
    if np.dtype(a.dtype).kind not in "biufc":
        raise ValueError("`A` must be of numeric data type.")
    if 0 in a.shape:
        raise ValueError("`A` must not be empty.")
    return a


def _check_options(a: Any, k: Any, ncv: Any, tol: Any, v0: Any, maxiter: Any) -> None:
    """Programs match SciPy's words, so the messages keep them."""
    if int(k) != k or not 0 < k <= min(a.shape):
        raise ValueError("`k` must be an integer satisfying `0 < k < min(A.shape)`, or be min(A.shape).")
    if ncv is not None and (int(ncv) != ncv or not k < ncv < min(a.shape)):
        raise ValueError("`ncv` must be an integer satisfying `k < ncv < min(A.shape)`.")
    if tol < 0 or not np.isfinite(tol):
        raise ValueError("`tol` must be a non-negative floating point value.")
    if maxiter is not None and (int(maxiter) != maxiter or maxiter <= 0):
        raise ValueError("`maxiter` must be a positive integer.")
    if v0 is not None and np.asarray(v0).dtype.kind not in "fc":
        raise ValueError("`v0` must be of floating or complex floating data type.")
    if v0 is not None and np.shape(v0) not in {(side,) for side in a.shape}:
        raise ValueError(f"`v0` must have shape {(min(a.shape),)}.")


def svds(A: Any, k: int = 6, ncv: int | None = None, tol: float = 0, which: str = "LM", v0: Any = None,
         maxiter: int | None = None, return_singular_vectors: bool | str = True, solver: str = "arpack",
         random_state: Any = None, options: Any = None, *, rng: Any = None, comm: MPI.Intracomm | None = None) -> Any:
    """As scipy.sparse.linalg.svds: u, the k singular values in ascending order, and vh. It differs in this:

    The answer is verified, and k may be min(A.shape). The square of tol, maxiter and rng are as in `eigsh`. ncv, v0,
    solver and options are checked, and not used.
    """
    if solver not in ("arpack", "lobpcg", "propack"):
        raise ValueError("solver must be one of 'arpack', 'lobpcg' and 'propack'.")
    if which not in {"LM", "SM"}:
        raise ValueError("`which` must be in {'LM', 'SM'}.")
    if return_singular_vectors not in {True, False, "u", "vh"}:
        raise ValueError("`return_singular_vectors` must be in {True, False, 'u', 'vh'}.")
    a = _checked_matrix(A)
    _check_options(a, k, ncv, tol, v0, maxiter)
    dtype = np.result_type(a.dtype, np.float32) if np.dtype(a.dtype).kind in "fc" else np.dtype(float)
    # Small singular values need the entries.
    if is_operator(a) and which == "SM" and a.shape[0] * a.shape[1] <= _MOST_EXPANDED:
        a = a.matmat(np.eye(a.shape[1])) if a.shape[1] <= a.shape[0] else a.rmatmat(np.eye(a.shape[0])).conj().T
    seed = random_state if rng is None else rng
    result = answer_of(svd, a, int(k), which="largest" if which == "LM" else "smallest", comm=comm,
                       **settings_of(tol**2, maxiter and int(maxiter), seed))
    order = np.argsort(result.singular_values, kind="stable")
    values = result.singular_values[order].astype(np.finfo(dtype).dtype)
    if return_singular_vectors is False:
        return values
    u, vh = result.left[:, order].astype(dtype), result.right[:, order].conj().T.astype(dtype)
    # SciPy leaves out only the side that it would have to work for.
    is_tall = a.shape[0] > a.shape[1]
    return (None if return_singular_vectors == "vh" and is_tall else u, values,
            None if return_singular_vectors == "u" and not is_tall else vh)
