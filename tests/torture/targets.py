"""Sequences of sparse nonsymmetric pencils with a target, which are solved and searched in a search space. At some
steps, visitors arrive from afar and land beside the target, or on either side of the last wanted eigenvalue."""

import grassmann
import nonsymmetric
import numpy as np
import scipy.sparse as sp
from cases import Step, random_tolerance, random_tricks

# The last is too large for the solver to make dense.
SIZES, SIZE_CHANCES = [60, 150, 400, 3200], [0.3, 0.4, 0.28, 0.02]
# The most is more than the probes have columns.
VISITOR_COUNTS = [1, 1, 2, 3, 11]
# Their distance from the target, over that of the last wanted eigenvalue.
LANDINGS = [0.01, 0.5, 0.99, 1 - 1e-6, 1 + 1e-6, 1.01]


def with_visitors(a, b, values, visitors):
    """The visitors drive the first unknowns and are not driven, so the spectra add up."""
    n, count = a.shape[0], len(visitors)
    masses = np.ones(count) if b is None else np.full(count, abs(b).max())
    drive = sp.diags(abs(a).max(axis=1).toarray().ravel()) @ sp.eye(n, count) / 64
    return (sp.bmat([[a, drive], [None, sp.diags(visitors * masses)]], "csr"),
            None if b is None else sp.block_diag([b, sp.diags(masses)], "csr"), np.r_[values, visitors])


def random_case(seed):
    rng = np.random.default_rng(seed)
    tricks, n = random_tricks(rng, nonsymmetric.TRICKS), int(rng.choice(SIZES, p=SIZE_CHANCES))
    own_seed, tolerance, m = rng.integers(2**31), random_tolerance(rng), int(rng.integers(1, 13))
    pencils = [nonsymmetric.pencil(own_seed, n, tricks, step) for step in range(3)]
    here, there = rng.choice(pencils[0][2], 2)
    target = complex(rng.choice([0, here, 0.9 * here + 0.1 * there], p=[0.3, 0.1, 0.6]))
    is_complex = "complex" in tricks
    if not is_complex and rng.random() < 0.6:
        target = complex(target.real)

    def key(z):
        return abs(z - target) if is_complex else np.minimum(abs(z - target), abs(z.conj() - target))

    count = rng.choice(VISITOR_COUNTS)
    story = f"n = {pencils[0][0].shape[0]}, tol = {tolerance}, m = {m}, target = {target}, {count} visitors, {tricks}"
    tracker = grassmann.InvariantTracker(m=m, target=target, tol=tolerance, seed=seed)

    def step(a, b, values):
        distances = np.sort(key(values))
        distance = distances[m - 1] * rng.choice(LANDINGS) if rng.random() < 0.4 else distances[-1]
        place = target + distance * np.exp(2j * np.pi * rng.random()) if is_complex else (
            target.real + np.sqrt(max(distance**2 - target.imag**2, 0)))
        a, b, values = with_visitors(a, b, values, np.full(count, place))
        return Step(lambda: tracker.next(a, mass=b), *nonsymmetric.judged_by(values, m, key, tolerance > 1e-12))

    return story, [step(*each) for each in pencils]
