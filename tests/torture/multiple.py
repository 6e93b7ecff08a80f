"""Many equal parts, so that every eigenvalue has more copies than a block of a Krylov method has columns."""

import grassmann
import hermitian
import models
import nonsymmetric
import numpy as np
import scipy.sparse as sp
from cases import Step, exact_mixing, random_size

SIZES = {150: 0.5, 600: 0.4, 3200: 0.1}


def equal_parts(rng, part, values, copies):
    order = rng.permutation(copies * len(values))
    return sp.kron(sp.identity(copies), part, "csr")[order][:, order], np.tile(values, copies)


def random_case(seed):
    rng = np.random.default_rng(seed)
    copies, m = int(rng.choice([4, 6, 9, 14, 30])), int(rng.integers(1, 13))
    n = max(9, random_size(rng, SIZES) // copies)
    if rng.random() < 0.5:
        a, values = equal_parts(rng, *models.membrane(*models.sides(rng, n)), copies)
        values, errors = np.sort(values), np.full(len(values), 32 * models.EPSILON)
        window, distance = hermitian.random_window(rng, values, errors)
        step = Step(lambda: grassmann.eigenspace(a, **window, seed=seed),
                    *hermitian.judged_by(values, errors, window, distance))
        return f"n = {len(values)}, {copies} copies, symmetric, {window}", [step]
    a, values = equal_parts(rng, *models.gentle_flow(rng, n), copies)
    # Mixing fills the factors of a large matrix.
    if rng.random() < 0.5 and len(values) < 1000:
        mixing, inverse = exact_mixing(rng, len(values))
        a = sp.csr_matrix(mixing @ a @ inverse)
    window, key = nonsymmetric.random_window(rng, values, False)
    window["m"] = m
    step = Step(lambda: grassmann.invariant_subspace(a, **window, seed=seed), *nonsymmetric.judged_by(values, m, key))
    return f"n = {len(values)}, {copies} copies, nonsymmetric, {window}", [step]
