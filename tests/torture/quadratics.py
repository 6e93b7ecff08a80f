"""Damped and spinning structures as quadratic pencils, whose roots follow from those of the undamped structure."""

import grassmann
import models
import nonsymmetric
import numpy as np
import scipy.sparse as sp
from cases import Step, exact_mixing, random_size, random_tricks

SIZES = {12: 0.3, 60: 0.3, 200: 0.3, 900: 0.1}
TRICKS = [("spinning", 0.5, []), ("lossy", 0.2, []), ("rigid", 0.25, []), ("massless", 0.3, []), ("mixed", 0.4, []),
          ("units", 0.5, []), ("target", 0.35, []), ("left", 0.3, []), ("remeshed", 0.15, [])]


def structure(n, tricks, speed, own_seed):
    """K, C, M and the finite roots."""
    rng = np.random.default_rng(own_seed)
    k, squares = models.membrane(*models.sides(rng, n))
    alpha, beta = 2.0 ** -rng.integers(4, 11, 2)
    if "rigid" in tricks:
        k, squares = sp.block_diag([k, [[0]]]), np.r_[squares, 0]
    m, loss = sp.identity(k.shape[0]), 1 + 0.0625j if "lossy" in tricks else 1
    k, c, squares, dampings = loss * k, alpha * m + beta * k, loss * squares, alpha + beta * squares
    if "spinning" in tricks:
        c = sp.kron(c, np.eye(2)) + sp.kron(m, [[0, speed], [-speed, 0]])
        k, m = sp.kron(k, np.eye(2)), sp.kron(m, np.eye(2))
        squares, dampings = np.r_[squares, squares], np.r_[dampings + 1j * speed, dampings - 1j * speed]
    root = np.sqrt(dampings**2 / 4 - squares + 0j)
    roots = np.r_[root - dampings / 2, -root - dampings / 2]
    if "massless" in tricks:
        # One unknown only creeps, and two follow their springs at once.
        k, c, m = (sp.block_diag([own, np.diag(more)])
                   for own, more in ((k, [1, 2, 3]), (c, [2, 0, 0]), (m, [0, 0, 0])))
        roots = np.r_[roots, -0.5]
    left = right = sp.identity(k.shape[0])
    if "mixed" in tricks:
        right = exact_mixing(rng, k.shape[0])[0]
        left = right.T
    time = 2.0 ** rng.integers(-10, 20) if "units" in tricks else 1
    if "units" in tricks:
        units = sp.diags(2.0 ** rng.integers(-12, 12, k.shape[0]))
        left, right = units @ left, right @ units
    return [(factor * left @ term @ right).tocsr() for factor, term in ((time**2, k), (time, c), (1, m))], time * roots


def random_case(seed):
    rng = np.random.default_rng(seed)
    n, tricks, own_seed = random_size(rng, SIZES), random_tricks(rng, TRICKS), rng.integers(2**31)
    m, speeds = int(rng.integers(1, 13)), rng.choice([1 / 64, 1 / 8]) * (1 + np.arange(rng.integers(1, 4)) / 8)
    roots = structure(n, tricks, speeds[0], own_seed)[1]
    target = rng.choice(roots) * (1 + 0.01 * rng.standard_normal()) if "target" in tricks else 0
    tracker = grassmann.QuadraticTracker(m, target=target, left="left" in tricks, seed=seed)

    def step(number, speed):
        (k, c, mass), spectrum = structure(n + 9 * number * ("remeshed" in tricks), tricks, speed, own_seed)
        images = [target] if "lossy" in tricks else [target, np.conj(target)]
        judge, *rest = nonsymmetric.judged_by(spectrum, m, lambda z: np.min([abs(z - each) for each in images], axis=0))

        def fault(result):
            x, y, values = result.eigenvectors, result.left_eigenvectors, result.eigenvalues
            if y is not None and abs(np.sum(y.conj() * (2 * values * (mass @ x) + c @ x), axis=0) - 1).max() > 1e-4:
                return "the left eigenvectors are not dual to the right ones"
            return judge(result)

        return Step(lambda: tracker.next(k, c, mass), fault, *rest)

    return f"n = {n}, m = {m}, target {target:.3g}, {tricks}", [step(*each) for each in enumerate(speeds)]
