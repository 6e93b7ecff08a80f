"""Flows up to cell Péclet numbers at which rounding leaves the eigenvalues no digit. Those must not succeed with
errors far over their estimates."""

import grassmann
import models
import nonsymmetric
import numpy as np
from cases import Step, random_size

SIZES = {100: 0.6, 400: 0.35, 1600: 0.05}
# With a larger condition number, a residual of a few roundings leaves fewer than three digits.
LARGEST_HOPEFUL_CONDITION = 1e8


def random_case(seed):
    rng = np.random.default_rng(seed)
    n = random_size(rng, SIZES)
    short = int(n**0.5 * rng.uniform(0.5, 1))
    drifts = (2 * np.round(512 * 2.0 ** rng.uniform(-5, 1, 2)) + 1) / 1024
    a, values, conditions = models.flow(n // short, short, *drifts)
    m, (window, key) = int(rng.integers(1, 7)), ({"target": 0}, abs)
    if rng.random() < 0.3:
        window, key = {"which": "rightmost"}, lambda z: -z.real
    given, name = models.as_operator(rng, a) if "which" in window and n < 1000 and rng.random() < 0.5 else (a, "sparse")
    condition = conditions[np.argsort(key(values))[: m + 8]].max()
    # Beyond the Péclet number 2, whole lines of eigenvalues have one real part.
    is_hopeless = condition > LARGEST_HOPEFUL_CONDITION or ("which" in window and drifts.max() > 1)
    step = Step(lambda: grassmann.invariant_subspace(given, m, **window, seed=seed),
                *nonsymmetric.judged_by(values, m, key), may_fail=is_hopeless)
    return f"n = {len(values)}, {name}, drifts {drifts}, m = {m}, {window}, condition {condition:.0e}", [step]
