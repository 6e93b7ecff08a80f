"""SciPy's way of asking for Hermitian eigenvalues."""
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np
import scipy.sparse
from mpi4py import MPI
from numpy.typing import NDArray

from ._hermitian import eigenspace
from ._products import block_product
from ._scipy import answer_of, are_stored, checked_size, product, settings_of, start_from, stored

Values = NDArray[np.float64]
Pairs = tuple[Values, NDArray[Any]]
Solve = Callable[..., Pairs]

# Values that agree to this share are tied.
_TIE = 1e-10


@dataclass(frozen=True)
class _Transform:
    """SciPy chooses among the values offset + weight / (lambda - sigma)."""

    sigma: float
    offset: float
    weight: float

    def __call__(self, values: Any) -> Any:
        with np.errstate(divide="ignore"):
            return self.offset + self.weight / (np.asarray(values, float) - self.sigma)

    def inverse(self, transformed: Any) -> Any:
        with np.errstate(divide="ignore"):
            return self.sigma + self.weight / (np.asarray(transformed, float) - self.offset)


def _joined(*parts: Pairs) -> Pairs:
    return np.concatenate([values for values, _ in parts]), np.hstack([vectors for _, vectors in parts])


def _taken(pairs: Pairs, which: Any) -> Pairs:
    return pairs[0][which], pairs[1][:, which]


def _from_ends(solve: Solve, k: int, n: int, which: str) -> Pairs:
    if which != "BE" or k in (1, n):
        return solve(k, which={"SA": "smallest", "LM": "largest-magnitude"}.get(which, "largest"))
    if 2 * k > n:
        return _best(solve(n, which="smallest"), k, which, np.asarray)
    return _joined(solve(k - k // 2, which="largest"), solve(k // 2, which="smallest"))


def _scores(k: int, which: str) -> list[tuple[int, Callable[[Any], Any]]]:
    """So many values are wanted that score highest by each function."""
    if which == "BE":
        return [(k - k // 2, np.positive), (k // 2, np.negative)]
    scores: dict[str, Callable[[Any], Any]] = {
        "LM": np.abs, "SM": lambda value: -np.abs(value), "LA": np.positive, "SA": np.negative}
    return [(k, scores[which])]


def _best(pairs: Pairs, k: int, which: str, transform: Callable[[Any], Any]) -> Pairs:
    left = np.arange(len(pairs[0]))
    for share, score in _scores(k, which):
        left = left[np.argsort(-score(transform(pairs[0][left])), kind="stable")[share:]]
    return _taken(pairs, np.setdiff1d(np.arange(len(pairs[0])), left))


def _by_windows(solve: Solve, k: int, n: int, which: str, transform: _Transform) -> Pairs:
    """Widens a window around the best point until no eigenvalue outside could be chosen. The choice may wrap round
    through infinity, and then the ends of the spectrum are solved for as well."""
    centre = float(transform.inverse(0)) if which == "SM" else transform.sigma
    if not np.isfinite(centre):
        ends = _joined(solve(k, which="largest"), solve(k, which="smallest")) if 2 * k < n else solve(n)
        return _best(ends, k, which, transform)

    def suffices(pairs: Pairs, unknown: list[float]) -> bool:
        """The score is monotone between the points that bound what is unknown."""
        return all(np.sum(score(transform(pairs[0])) >= score(transform(unknown)).max(initial=-np.inf)) >= share
                   for share, score in _scores(k, which))

    ends_found: list[Pairs] = []
    count = k if which == "LM" and transform.offset == 0 else 2 * k + 2
    while count + 2 * k < n:
        found = solve(count, target=centre)
        if count == k:
            return found
        radius = abs(found[0] - centre).max() * (1 + _TIE)
        if suffices(found, [centre - radius, centre + radius, np.inf]):
            return _best(found, k, which, transform)
        if count > 4 * k + 2 or min(np.sum(found[0] < centre), np.sum(found[0] > centre)) == 0:
            ends_found = ends_found or [solve(k, which="smallest"), solve(k, which="largest")]
            unknown = []
            for side, end in zip((-1, 1), ends_found):
                outside = side * (end[0] - centre) > radius
                found = _joined(found, _taken(end, outside))
                unknown += [centre + side * radius, end[0][-1]] if outside.all() else []
            if suffices(found, unknown):
                return _best(found, k, which, transform)
        count *= 2
    return _best(solve(n), k, which, transform)


def _purified(vectors: NDArray[Any], inverse: Any, metric: Any) -> NDArray[Any]:
    """A singular metric does not see the part of an eigenvector in its null space, which one more solve supplies."""
    duals = block_product(product(metric))(vectors)
    images = block_product(product(inverse))(duals)
    values = np.sum(duals.conj() * images, axis=0).real
    missing = np.divide(images, values, out=vectors.astype(images.dtype), where=values != 0) - vectors
    purified: NDArray[Any] = vectors + missing - vectors @ (duals.conj().T @ missing)
    return purified


def eigsh(A: Any, k: int = 6, M: Any = None, sigma: float | None = None, which: str = "LM", v0: Any = None,
          ncv: int | None = None, maxiter: int | None = None, tol: float = 0, return_eigenvectors: bool = True,
          Minv: Any = None, OPinv: Any = None, mode: str = "normal", rng: Any = None, *,
          comm: MPI.Intracomm | None = None) -> Any:
    """As scipy.sparse.linalg.eigsh: k eigenvalues, and their eigenvectors as columns. It differs in this:

    The eigenvalues always ascend, and the answer is verified. k may be n, and M singular.
    tol is on the residual over the norm of A, and under 1e-13 it stands for 1e-12. maxiter counts Newton steps.
    ncv is not used. Without rng, the random start is the same each time.
    v0, Minv and OPinv serve where A or M is an operator. Matrices with entries are factored instead.
    A failure or an inaccurate answer raises an error that is both a NotConverged and an ArpackNoConvergence. An answer
    that could not be verified comes with a RuntimeWarning.
    """
    if which not in ("LM", "SM", "LA", "SA", "BE"):
        raise ValueError(f"which must be one of 'LM', 'SM', 'LA', 'SA' and 'BE', not {which!r}")
    if mode not in ("normal", "buckling", "cayley") or (mode != "normal" and not sigma):
        raise ValueError("mode must be 'normal', or with a sigma other than 0 'buckling' or 'cayley'")
    if np.imag(sigma or 0) != 0:
        raise ValueError("sigma must be real")
    n, settings = checked_size(A, k), settings_of(tol, maxiter, rng)

    def solver(a: Any, b: Any, inverse: Any = None) -> Solve:
        def solve(m: int, **window: Any) -> Pairs:
            aids = {} if are_stored(a, b) else {"start": start_from(v0, product(a), m), "preconditioner": inverse}
            result = answer_of(eigenspace, a, m, mass=b, comm=comm, **window, **aids, **settings)
            return result.eigenvalues, result.basis
        return solve

    shift = float(np.real(sigma or 0))
    transform = _Transform(shift, *{"normal": (0, 1), "buckling": (1, shift), "cayley": (1, 2 * shift)}[mode])
    if sigma is None and which != "SM":
        values, vectors = _from_ends(solver(A, M, Minv), k, n, which)
    elif sigma is not None and OPinv is not None and which != "SM" and not are_stored(A, M):
        # The transformed operator is self-adjoint in this metric.
        metric = A if mode == "buckling" else M
        matrix = product(metric, OPinv, metric)
        if mode == "cayley":
            matrix = 2 * shift * matrix + product(scipy.sparse.identity(n), metric)
        transformed, vectors = _from_ends(solver(matrix, metric, None if mode == "buckling" else Minv), k, n, which)
        values = transform.inverse(transformed)
        vectors = vectors if metric is None else _purified(vectors, OPinv, metric)
    else:
        solve = solver(*(stored(matrix, ", or OPinv" if which != "SM" else "") for matrix in (A, M)))
        values, vectors = _by_windows(solve, k, n, "LM" if sigma is None else which, transform)
    order = np.argsort(values, kind="stable")
    return (values[order], vectors[:, order]) if return_eigenvectors else values[order]
