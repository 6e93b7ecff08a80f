"""SciPy's way of asking."""
from typing import Any

import numpy as np
from mpi4py import MPI

from ._grid import Distributed
from ._hermitian import eigenspace
from ._settings import count

# Magnitudes that agree to this share are tied.
_TIE = 1e-12


def eigsh(A: Any, k: int = 6, M: Any = None, sigma: float | None = None, which: str = "LM", v0: Any = None,
          ncv: int | None = None, maxiter: int | None = None, tol: float = 0, return_eigenvectors: bool = True,
          Minv: Any = None, OPinv: Any = None, mode: str = "normal", *, comm: MPI.Intracomm | None = None) -> Any:
    """As scipy.sparse.linalg.eigsh: k eigenvalues, and their eigenvectors as columns. It differs in this:

    The eigenvalues always ascend. The answer is verified where the matrices have entries. k may be n, and M singular.
    tol is on the residual over the norm of A, and 0 stands for 1e-12. maxiter counts Newton steps.
    v0, ncv, Minv and OPinv are not used. mode must be "normal", and with a sigma `which` must be "LM".
    sigma and "SM" need the entries of the matrices. "LM" and "BE" solve at both ends, so "LA" and "SA" are faster.
    A failure raises NotConverged.
    """
    if which not in ("LM", "SM", "LA", "SA", "BE"):
        raise ValueError(f"which must be one of 'LM', 'SM', 'LA', 'SA' and 'BE', not {which!r}")
    if mode != "normal" or (sigma is not None and which != "LM"):
        raise ValueError("mode must be 'normal', and with a sigma which must be 'LM'")
    if isinstance(A, Distributed):
        raise ValueError("eigsh returns whole arrays; eigenspace takes a Distributed")
    k = count("k", k, 1)

    def solve(m: int, **window: Any) -> Any:
        return eigenspace(A, m, mass=M, comm=comm, tol=tol or 1e-12, max_steps=maxiter or 100, **window)

    if sigma is not None or which == "SM":
        parts = [(solve(k, target=sigma or 0.0), k)]
    elif which == "LM":
        top, bottom = solve(k, which="largest"), solve(k, which="smallest")
        # Ties go to the top, so that the two solves never share an eigenspace.
        tie = _TIE * max(top.eigenvalues[0], -bottom.eigenvalues[0])
        below = int(np.sum(-bottom.eigenvalues > top.eigenvalues[::-1] + tie))
        parts = [(top, k - below), (bottom, below)]
    else:
        below = {"SA": k, "LA": 0, "BE": k // 2}[which]
        parts = [(solve(m, which=end), m) for end, m in (("largest", k - below), ("smallest", below)) if m > 0]
    values = np.concatenate([part.eigenvalues[:m] for part, m in parts])
    order = np.argsort(values, kind="stable")
    if not return_eigenvectors:
        return values[order]
    return values[order], np.hstack([part.basis[:, :m] for part, m in parts])[:, order]
