"""Random Hermitian pencils, made of what users do to them, with their exact spectra.

All entries are short binary fractions and all changes of variables are exact, so the stored pencil has the spectrum
of a small, well conditioned model. LAPACK solves the model, and its own error is estimated too.
"""

from dataclasses import dataclass, field

import numpy as np
import scipy.linalg as sl
from cases import fractions

EPSILON = np.finfo(float).eps


def network(rng, n):
    """Springs along a line or on a grid, some of them to the ground, and a consistent or a lumped mass."""
    side = int(rng.choice([n, max(2, int(n**0.5))]))
    links = [(i, i + 1) for i in range(n - 1) if (i + 1) % side] + [(i, i + side) for i in range(n - side)]
    even = rng.random() < 0.3
    k, m = np.zeros((n, n)), np.diag(np.ones(n) if even else fractions(rng, 1, 2, n))
    coupling = rng.choice([0, 0.125])
    for (i, j), spring in zip(links, np.ones(len(links)) if even else fractions(rng, 0.5, 2, len(links))):
        k[np.ix_([i, j], [i, j])] += spring * np.array([[1, -1], [-1, 1]])
        m[i, j] = m[j, i] = coupling
    grounded = rng.choice(n, rng.integers(1, 4))
    k[grounded, grounded] += 1
    return k, m


@dataclass
class Recipe:
    """The choices that stay the same along a sequence. `build` makes the pencil of one step."""

    seed: int
    n: int
    tricks: list = field(default_factory=list)

    def build(self, step):
        rng = np.random.default_rng(self.seed)
        has = self.tricks.__contains__
        copies = int(rng.choice([2, 3, 11])) if has("repeated") or has("clustered") else 1
        k, m = network(rng, max(4, self.n // copies))
        k += np.diag(fractions(rng, 0, 1, len(k))) * step / 32
        sizes = 1 + np.arange(copies) * 2.0 ** -int(rng.integers(10, 30)) * has("clustered")
        k, m = np.kron(np.diag(sizes), k), np.kron(np.eye(copies), m)
        n = len(k)
        if has("massless"):
            light = rng.choice(n, rng.integers(1, n // 2), replace=False)
            m[light], m[:, light] = 0, 0
        if has("point masses"):
            carriers = np.array([np.roll(np.r_[3, 1, np.zeros(n - 2)], i) for i in rng.permutation(n - 1)[: n // 2]])
            m = carriers.T @ carriers / 16
        if has("buckling"):
            m = np.diag(fractions(rng, 0.5, 2, n) * np.where(np.arange(n) % 3 == 0, -1, 1)) + (m - np.diag(np.diag(m)))
        model = Model(k.copy(), m.copy())

        if has("ties") or has("penalty"):
            k = stiffened(rng, model, k, has("ties"))
        if has("multipliers"):
            k, m = constrained(rng, model, k, m, has("repeated rows"))
        if has("clamped"):
            count = int(rng.integers(1, 6))
            k, m = sl.block_diag(k, np.eye(count)), sl.block_diag(m, np.zeros((count, count)))
        if has("dependent basis") or has("nearly dependent basis"):
            change = np.eye(len(k))
            i, j = rng.choice(n, 2, replace=False)
            if has("dependent basis"):
                change = np.c_[change, change[:, i] + change[:, j] / 2]
            else:
                change[:, j] = change[:, i] + 2.0 ** -int(rng.integers(4, 19)) * change[:, j]
            k, m = change.T @ k @ change, change.T @ m @ change

        values, errors = model.spectrum()
        if has("shifted"):
            shift = float(rng.choice([-64, -0.25, 0.5, 8]))
            k, values = k + shift * m, values + shift
            errors = errors + 4 * EPSILON * abs(shift)
        if has("swapped"):
            k, m, values, errors = m, k, 1 / values, errors / values**2
        units = np.ones(len(k), complex if has("phase") else float)
        if has("units"):
            units *= 2.0 ** rng.integers(-25, 26, len(k))
        if has("phase"):
            units *= 1j ** rng.integers(4, size=len(k))
        order, size = rng.permutation(len(k)), 2.0 ** int(rng.integers(-40, 41))
        k, m = ((units.conj()[:, None] * matrix * units)[np.ix_(order, order)] for matrix in (k, m))
        ascending = np.argsort(values)
        return size * k, m, size * values[ascending], size * errors[ascending]


@dataclass
class Model:
    """A definite and well conditioned stiffness, and any mass."""

    k: np.ndarray
    m: np.ndarray
    variables: np.ndarray | None = None  # The stored unknowns are this times the model's.
    stiff: bool = False

    def spectrum(self):
        """The finite eigenvalues, and estimates of their errors."""
        reciprocals = sl.eigvalsh(self.m, self.k)
        noise = 200 * EPSILON * np.linalg.cond(self.k) ** 0.5 * abs(reciprocals).max()
        if self.stiff:
            # The stiff modes lie beyond what the reciprocals resolve, so no window may depend on their values.
            values = 1 / np.maximum(abs(reciprocals), 1e-150)
            return values, np.where(abs(reciprocals) > 1e3 * noise, noise * values**2, np.inf)
        values = 1 / reciprocals[abs(reciprocals) > 100 * noise]
        return values, noise * values**2


def stiffened(rng, model, k, ties):
    """Adds very stiff springs between pairs of unknowns, or to the ground. The model takes their stretch, times the
    root of their stiffness, as its unknown."""
    n, root = len(k), 2.0 ** int(rng.integers(8, 18) if ties else rng.integers(8, 50))
    count = int(rng.integers(1, max(2, n // 6)))
    first, second = rng.permutation(n)[: 2 * count].reshape(2, -1)
    change, stretch = np.eye(n), np.zeros((count, n))
    change[first, first], stretch[range(count), first] = 1 / root, 1
    if ties:
        change[first, second], stretch[range(count), second] = 1, -1
    stored = k + root**2 * stretch.T @ stretch
    rounded = stored - root**2 * stretch.T @ stretch
    model.k, model.m = change.T @ rounded @ change, change.T @ model.m @ change
    model.k[first, first] += 1
    model.variables, model.stiff = change, True
    return stored


def constrained(rng, model, k, m, repeats):
    """Adds Lagrange multipliers, perhaps with a row that follows from two others."""
    n = len(k)
    rows = np.zeros((int(rng.integers(2, max(3, n // 4))), n))
    for row, i in zip(rows, rng.permutation(n)):
        row[rng.integers(n)] = rng.choice([0, -0.5, 0.25])
        row[i] = 1
    moved = rows if model.variables is None else rows @ model.variables
    free = sl.null_space(moved / abs(moved).max(axis=1, keepdims=True))
    model.k, model.m = free.T @ model.k @ free, free.T @ model.m @ free
    if repeats:
        rows = np.r_[rows, [0.25 * rows[0] + 0.75 * rows[1]], rows[: rng.integers(3)]]
    none = np.zeros((len(rows), len(rows)))
    return np.block([[k, rows.T], [rows, none]]), sl.block_diag(m, none)


TRICKS = [
    ("units", 0.4, []),
    ("phase", 0.2, []),
    ("repeated", 0.15, []),
    ("clustered", 0.15, ["repeated"]),
    ("massless", 0.15, []),
    ("point masses", 0.08, ["massless"]),
    ("buckling", 0.08, ["massless", "point masses"]),
    ("ties", 0.12, ["clustered", "massless", "point masses", "buckling"]),
    ("penalty", 0.12, ["ties", "massless", "point masses", "buckling"]),
    ("multipliers", 0.25, ["buckling", "ties", "penalty"]),
    ("repeated rows", 0.4, ["no multipliers"]),
    ("clamped", 0.15, []),
    ("dependent basis", 0.1, ["buckling", "ties", "penalty", "clustered"]),
    ("nearly dependent basis", 0.1, ["dependent basis", "ties", "penalty", "clustered"]),
    ("shifted", 0.25, ["ties", "penalty"]),
    ("swapped", 0.15, ["massless", "point masses", "multipliers", "clamped", "shifted", "ties", "penalty"]),
]
