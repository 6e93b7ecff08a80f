"""SciPy's way of asking for nonsymmetric eigenvalues."""
from typing import Any, Callable

import numpy as np
from mpi4py import MPI

from ._call import is_complex
from ._invariant import invariant_subspace
from ._products import block_product, by_parts
from ._scipy import answer_of, are_stored, checked_size, product, settings_of, start_from, stored

_ENDS = {"LM": "largest-magnitude", "LR": "rightmost", "SR": "leftmost", "LI": "largest-imaginary",
         "SI": "smallest-imaginary"}
# A choice that is neither an end nor a disc is made from the whole spectrum, up to this size.
_LARGEST_WHOLE = 500


def _key(which: str, is_real: bool) -> Callable[[Any], Any]:
    """The least are wanted. A real problem's imaginary parts count by their size, as in ARPACK."""
    def key(values: Any) -> Any:
        part = {"M": np.abs(values), "R": values.real, "I": np.abs(values.imag) if is_real else values.imag}[which[1]]
        return -part if which[0] == "L" else part
    return key


def _quotients(a: Any, b: Any, x: Any) -> Any:
    """The Rayleigh quotients of complex vectors, for operators that may take only real ones."""
    def form(matrix: Any) -> Any:
        return np.sum(x.conj() * by_parts(block_product(product(matrix)))(x), axis=0)
    return form(a) / (np.linalg.norm(x, axis=0) ** 2 if b is None else form(b))


def eigs(A: Any, k: int = 6, M: Any = None, sigma: complex | None = None, which: str = "LM", v0: Any = None,
         ncv: int | None = None, maxiter: int | None = None, tol: float = 0, return_eigenvectors: bool = True,
         Minv: Any = None, OPinv: Any = None, OPpart: str | None = None, rng: Any = None, *,
         comm: MPI.Intracomm | None = None) -> Any:
    """As scipy.sparse.linalg.eigs: k eigenvalues, and their eigenvectors as columns. It differs in this:

    The most wanted come first. k may be n, and M any matrix. The other arguments, and failures, are as in `eigsh`.
    A complex sigma means the true distance from it, unless OPpart is given. OPpart, and a sigma with any `which` but
    "LM", take the whole spectrum, and so n of at most 500.
    """
    if which not in ("LM", "SM", "LR", "SR", "LI", "SI"):
        raise ValueError(f"which must be one of 'LM', 'SM', 'LR', 'SR', 'LI' and 'SI', not {which!r}")
    is_real = not is_complex(A, M)
    if OPpart is not None and (OPpart.lower() not in ("r", "i") or sigma is None or not is_real):
        raise ValueError("OPpart must be 'r' or 'i', and goes with a real problem and a sigma")
    n, shift = checked_size(A, k), complex(sigma or 0)
    settings = settings_of(tol, maxiter, rng)

    def solve(a: Any, b: Any, m: int, **window: Any) -> Any:
        start = None if are_stored(a) else start_from(v0, a, m)
        return answer_of(invariant_subspace, a, m, mass=b, start=start, comm=comm, **window, **settings)

    def transformed(values: Any) -> Any:
        if sigma is None:
            return values
        with np.errstate(divide="ignore", invalid="ignore"):
            near, far = 1 / (values - shift), 1 / (values - shift.conjugate())
        return near if OPpart is None else (near + far) / 2 if OPpart.lower() == "r" else (near - far) / 2j

    uses_operators = not are_stored(A, M) and which in _ENDS and OPpart is None
    if uses_operators and sigma is None and (M is None or Minv is not None):
        result = solve(product(Minv if M is not None else None, A), None, k, which=_ENDS[which])
        values = result.eigenvalues
    elif uses_operators and sigma is not None and OPinv is not None:
        result = solve(product(OPinv, M), None, k, which=_ENDS[which])
        values = shift + 1 / result.eigenvalues
        if shift.imag != 0 and not is_complex(A, M, OPinv):
            # As in SciPy, a real OPinv is the real part of the inverse, whose eigenvalues do not tell those of A.
            values, OPpart = _quotients(A, M, result.eigenvectors), "r"
    else:
        a, b = (stored(matrix, ", or Minv or OPinv") for matrix in (A, M))
        if sigma is None and which in _ENDS:
            result = solve(a, b, k, which=_ENDS[which])
        elif which == ("SM" if sigma is None else "LM") and (OPpart is None or shift.imag == 0):
            result = solve(a if shift.imag == 0 else a * (1 + 0j), b, k, target=shift)
        elif n <= _LARGEST_WHOLE:
            result = solve(a, b, n)
        else:
            raise ValueError(f"this choice needs the whole spectrum, and so n of at most {_LARGEST_WHOLE}")
        values = result.eigenvalues
    order = np.argsort(_key(which, is_real)(transformed(values)), kind="stable")[:k]
    return (values[order], result.eigenvectors[:, order]) if return_eigenvectors else values[order]
