"""Sequences in which a mode that the last answer has no part in enters the window. The matrices have entries here,
and have none in operators.py."""

import grassmann
import hermitian
import models
import nonsymmetric
import numpy as np
import scipy.sparse as sp
from cases import Step, random_size

# The probes of a symmetric problem begin at 2000 unknowns, and the last is too large for a dense copy.
SIZES = {100: 0.45, 500: 0.4, 3200: 0.15}
# Where a visitor lands, from the first wanted eigenvalue at 0 to the first other at 1.
LANDINGS = [-3, -0.1, 0.3, 0.9, 1.5]


def with_entries(a, is_hermitian=False):
    return a, "sparse"


def symmetric_case(rng, seed, n, copies, given_as):
    part, values = models.membrane(*(models.sides(rng, n) if given_as is with_entries else [int(n**0.5) + 1] * 2))
    k, values = sp.kron(sp.identity(copies), part, "csr"), np.sort(np.tile(values, copies))
    m, count = int(rng.integers(1, 9)), int(rng.choice([1, 1, 2, 10]))
    target = 0.7 * values[len(values) // 8] + 0.3 * values[len(values) // 8 + 1]
    windows = [({"m": m, "which": "smallest"}, lambda value: value),
               ({"m": m, "which": "largest"}, lambda value: -value),
               ({"m": m, "target": target}, lambda value: abs(value - target))]
    window, distance = windows[rng.integers(3 if given_as is with_entries else 2)]
    ranked = values[np.argsort(distance(values))]
    tracker, names = grassmann.EigenspaceTracker(**window, seed=seed), []

    def step(number):
        place = ranked[len(ranked) // 2] if number == 0 else ranked[0] + rng.choice(LANDINGS) * (ranked[m] - ranked[0])
        a, name = given_as(sp.block_diag([k, place * sp.identity(count)], "csr"), is_hermitian=True)
        names.append(name)
        spectrum = np.sort(np.r_[values, np.full(count, place)])
        errors = np.full(len(spectrum), 32 * models.EPSILON)
        return Step(lambda: tracker.next(a), *hermitian.judged_by(spectrum, errors, window, distance))

    steps = [step(number) for number in range(2)]
    return f"n = {len(values)}, symmetric, {copies} copies, {window}, {count} visitors, {names}", steps


def nonsymmetric_case(rng, seed, n, copies, given_as):
    part, values = models.gentle_flow(rng, n)
    flow, values = sp.kron(sp.identity(copies), part, "csr"), np.tile(values, copies)
    m, frequency = int(rng.integers(1, 7)), rng.choice([0, 0.25, 1, 3])
    which, key = ("rightmost", lambda z: -z.real) if rng.random() < 0.8 else ("largest-magnitude", lambda z: -abs(z))
    keys, own_seed = np.sort(key(values)), rng.integers(2**31)
    tracker, names = grassmann.InvariantTracker(m, which=which, seed=seed), []

    def step(number):
        spread = keys[keys > keys[m - 1] + 1e-9][0] - keys[0]
        place = keys[len(keys) // 2] if number == 0 else keys[0] + rng.choice(LANDINGS) * spread
        visitor = -place + 1j * frequency if which == "rightmost" else place * np.exp(-1j * frequency)
        a, spectrum = models.with_oscillators(np.random.default_rng(own_seed), flow, values, np.array([visitor]))
        a, name = given_as(a)
        names.append(f"{name} with {visitor:.4g}")
        return Step(lambda: tracker.next(a), *nonsymmetric.judged_by(spectrum, m, key))

    steps = [step(number) for number in range(2)]
    return f"n = {len(values)}, nonsymmetric, {copies} copies, {which}, m = {m}, {names}", steps


def random_case(seed):
    rng = np.random.default_rng(seed)
    case = symmetric_case if rng.random() < 0.5 else nonsymmetric_case
    return case(rng, seed, random_size(rng, SIZES), 1, with_entries)
