"""Random nonsymmetric matrices and pencils. Each is a triangular model after exact changes of variables, so its
spectrum is known."""

import grassmann
import numpy as np
import scipy.sparse as sp
from cases import Step, exact_mixing, fractions, lacks_digits, random_tolerance, random_tricks
from scipy.optimize import linear_sum_assignment

TRICKS = [
    ("complex", 0.3, []),
    ("diffusive", 0.25, []),
    ("lightly damped", 0.25, ["diffusive"]),
    ("wide rates", 0.15, ["diffusive", "lightly damped"]),
    ("far mode", 0.25, []),
    ("repeated", 0.15, []),
    ("rigid body", 0.1, []),
    ("far from normal", 0.15, []),
    ("triangular", 0.1, []),
    ("mass", 0.35, []),
    ("constraints", 0.5, ["no mass"]),
    ("index 3", 0.25, ["no constraints"]),
    ("units", 0.4, []),
]
# The last is too large for the solver to make dense.
SIZES, SIZE_CHANCES = [8, 24, 60, 150, 3200], [0.2, 0.4, 0.3, 0.095, 0.005]
# The estimates are of the first order. An eigenvalue must lie within so many of them.
ESTIMATES_ALLOWED = 30


def modes(rng, count, has, step):
    """Eigenvalues that are short binary fractions. In a real model, each that is not real stands for a pair."""
    places = np.arange(1, count + 1)
    rates, frequencies = fractions(rng, -4, 0.25, count), fractions(rng, 0.5, 4, count) * (rng.random(count) < 0.6)
    if has("diffusive"):
        rates = rates / 4 - places**2
    if has("lightly damped"):
        frequencies = places + fractions(rng, 0, 0.5, count)
        rates = -frequencies * fractions(rng, 1, 2, count) / 256
    # The first row is step 0, by which all steps choose alike, and so keep their size.
    values = rates + np.outer([0, step], fractions(rng, -1, 1, count)) / 1024 + 1j * frequencies
    if has("complex"):
        values = np.where(rng.random(count) < 0.5, values, values.conj())
    if has("wide rates"):
        values = values * 2.0 ** rng.integers(0, 46 if has("triangular") and not has("mass") else 24, count)
    first, values = values
    if has("far mode"):
        # It oscillates faster than all others, and turns unstable along the sequence.
        values[-1] = [0.5, -2, 0.75][step] + 1j * np.ceil(2 * abs(values).max())
    if has("repeated"):
        values[: rng.integers(2, 5)] = values[np.argmax(first.real[:-1])]
    return values


def model(rng, n, has, step):
    """A block triangular matrix, and its eigenvalues."""
    values = modes(rng, n if has("complex") else 5 * n // 8, has, step)
    is_pair = (values.imag != 0) & (not has("complex"))
    blocks = [[[z.real, z.imag], [-z.imag, z.real]] if pair else [[z if has("complex") else z.real]]
              for z, pair in zip(values, is_pair)]
    values = np.r_[values, values[is_pair].conj()]
    if has("rigid body"):
        blocks, values = blocks + [[[0, 1], [0, 0]]], np.r_[values, 0, 0]
    n = len(values)
    # The coupling lies above the blocks, and leaves the copies of a repeated eigenvalue apart.
    rows = np.arange(8 * has("repeated"), n - 2)
    columns = np.minimum(rows + rng.integers(2, 6, len(rows)), n - 1)
    coupling = fractions(rng, -1, 1, len(rows)) * (2 if has("far from normal") else 1 / 16)
    return sp.block_diag(blocks) + sp.csr_matrix((coupling, (rows, columns)), (n, n)), values


def pencil(seed, n, tricks, step):
    """A, B or None, and the finite eigenvalues."""
    rng, has = np.random.default_rng(seed), tricks.__contains__
    a, values = model(rng, n, has, step)
    b = sp.identity(len(values))
    if has("constraints"):
        longest = 3 if has("index 3") else 2
        chains = sp.block_diag([np.eye(length, k=1) for length in (longest, *rng.integers(1, 3, n // 12))])
        a, b = sp.block_diag([a, sp.identity(chains.shape[0])]), sp.block_diag([b, chains])
    n = a.shape[0]
    left, right = (sp.identity(n),) * 2 if has("triangular") else exact_mixing(rng, n)
    if has("mass"):
        left = (sp.identity(n) if has("triangular") else exact_mixing(rng, n)[0]) @ sp.diags(rng.choice([1.0, 2, 3], n))
    if has("units"):
        units = 2.0 ** rng.integers(-20, 21, (2, n))
        left, right = sp.diags(units[1] if has("mass") else 1 / units[0]) @ left, right @ sp.diags(units[0])
    order, size = rng.permutation(n), 2.0 ** int(rng.integers(-30, 31))
    a, b = (sp.csr_matrix(left @ matrix @ right)[order][:, order] for matrix in (a, b))
    return size * a, b if has("mass") else None, size * values


def random_window(rng, values, has_infinite):
    """The arguments that ask for it, and the key by which the wanted eigenvalues are the least."""
    m = int(rng.integers(1, max(2, min(9, len(values) - 2))))
    which = rng.choice(["rightmost", "leftmost", "largest-magnitude", "nearest"], p=[0.45, 0.05, 0.1, 0.4])
    if which != "nearest" and (which == "rightmost" or has_infinite):
        return {"m": m, "which": "rightmost"}, lambda z: -z.real
    if which != "nearest":
        return {"m": m, "which": which}, (lambda z: z.real) if which == "leftmost" else lambda z: -abs(z)
    here, there = rng.choice(values, 2)
    target = complex(rng.choice([0, here, here.real, 0.9 * here + 0.1 * there], p=[0.3, 0.1, 0.2, 0.4]))
    if np.array_equal(np.sort_complex(values), np.sort_complex(values.conj())):
        return {"m": m, "target": target}, lambda z: np.minimum(abs(z - target), abs(z.conj() - target))
    return {"m": m, "target": target}, lambda z: abs(z - target)


def fault(result, values, m, key, is_loose):
    found = result.eigenvalues
    if not m <= len(found) <= min(m + 1, len(values)):
        return f"{len(found)} eigenvalues for m = {m}"
    if len(result.report.eigenvalue_error_estimates) != len(found):
        return "an eigenvalue has no error estimate"
    allowed = ESTIMATES_ALLOWED * np.array(result.report.eigenvalue_error_estimates)
    distances = abs(found[:, None] - values)
    _, partners = linear_sum_assignment(distances / allowed[:, None])
    for j, i in enumerate(partners):
        if distances[j, i] > allowed[j]:
            return f"{found[j]:.17g} for {values[i]:.17g}, with the estimate {allowed[j] / ESTIMATES_ALLOWED:.2g}"
        if not is_loose and values[i] != 0 and lacks_digits(found[j], values[i], values, 0):
            return f"{found[j]:.17g} for {values[i]:.17g} has fewer than three digits"
    others = np.delete(values, partners)
    if len(others) and key(others).min() < (key(values[partners]) - allowed).max():
        return f"{others[np.argmin(key(others))]:.17g} was missed"
    return None


def judged_by(values, m, key, is_loose=False):
    """A Step's `fault` and `exact`."""
    return lambda result: fault(result, values, m, key, is_loose), values[np.argsort(key(values))]


def random_case(seed):
    rng = np.random.default_rng(seed)
    tricks, n, own_seed = random_tricks(rng, TRICKS), int(rng.choice(SIZES, p=SIZE_CHANCES)), rng.integers(2**31)
    is_sparse, tolerance = rng.random() < 0.6 or n == SIZES[-1], random_tolerance(rng)
    pencils = [pencil(own_seed, n, tricks, step) for step in range(rng.choice([1, 1, 3]))]
    window, key = random_window(rng, pencils[0][2], "constraints" in tricks)
    story = f"n = {pencils[0][0].shape[0]}, {'sparse' if is_sparse else 'dense'}, tol = {tolerance}, {window}, {tricks}"
    tracker = grassmann.InvariantTracker(**window, tol=tolerance, seed=seed)

    def step(a, b, values):
        a, b = (matrix if is_sparse or matrix is None else matrix.toarray() for matrix in (a, b))
        return Step(lambda: tracker.next(a, mass=b), *judged_by(values, window["m"], key, tolerance > 1e-12))

    return story, [step(*each) for each in pencils]
