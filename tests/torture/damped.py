"""The stability of lightly damped structures, in which modes far along the imaginary axis are or turn unstable."""

import grassmann
import models
import nonsymmetric
import numpy as np
import scipy.sparse as sp
from cases import Step, random_size

SIZES = {30: 0.6, 120: 0.33, 500: 0.05, 1600: 0.02}


def structure(rng, n):
    """x'' + (αI + βK) x' + Kx = 0 as a matrix for (x, x'), and its eigenvalues."""
    k, squares = models.membrane(*models.sides(rng, n))
    alpha, beta = 2.0 ** -rng.integers(4, 9, 2)
    one, decay = sp.identity(k.shape[0]), (alpha + beta * squares) / 2
    root = np.sqrt(decay**2 - squares + 0j)
    return sp.bmat([[None, one], [-k, -alpha * one - beta * k]], "csr"), np.r_[root - decay, -root - decay]


def random_case(seed):
    rng = np.random.default_rng(seed)
    n = random_size(rng, SIZES)
    a, values = structure(rng, n)
    flaps = rng.uniform(0.3, 1.3, rng.integers(1, 4)) * values.imag.max() * 1j
    growths = 2.0 ** rng.uniform(-5, 0, len(flaps))
    # The stable modes of a large structure crowd too closely for any sparse method to order them.
    is_small = n <= 120
    m = int(rng.integers(1, 2 * len(flaps) + 1 + 3 * is_small))
    shares = [-0.5, 1] if is_small and rng.random() < 0.4 else [1, 0.8][: rng.integers(1, 3)]
    side, which = (1, "rightmost") if rng.random() < 0.85 else (-1, "leftmost")
    has_mass, order, own_seed = rng.random() < 0.3, rng.permutation(len(values) + 2 * len(flaps)), rng.integers(2**31)
    masses = sp.diags(rng.choice([1.0, 2, 3], len(order)), format="csr") if has_mass else None
    tracker = grassmann.InvariantTracker(m, which=which, seed=seed)

    def step(share):
        whole, spectrum = models.with_oscillators(np.random.default_rng(own_seed), a, values, share * growths + flaps)
        whole, spectrum = side * whole[order][:, order], side * spectrum
        return Step(lambda: tracker.next(masses @ whole if has_mass else whole, mass=masses),
                    *nonsymmetric.judged_by(spectrum, m, lambda z: -side * z.real))

    story = f"n = {len(order)}, {which}, m = {m}, flaps {growths + flaps} times {shares}, mass: {has_mass}"
    return story, [step(share) for share in shares]
