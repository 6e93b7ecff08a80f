"""The lowest modes of structures whose stiffness cancels in a product: layers that are bonded by very stiff springs,
and finely divided beams. All entries are exact."""

import grassmann
import hermitian
import models
import numpy as np
import scipy.sparse as sp
from cases import Step, random_size

SIZES = {40: 0.4, 200: 0.4, 1200: 0.15, 4000: 0.05}


def bonded_layers(rng, n):
    k, values = models.membrane(*models.sides(rng, n // 2))
    # Beyond 2⁴⁹ the diagonal would round.
    spring = float(np.round(2.0 ** rng.uniform(20, 49)))
    bonds = spring * sp.kron([[1, -1], [-1, 1]], sp.identity(k.shape[0]))
    return sp.block_diag([k, k]) + bonds, np.r_[values, values + 2 * spring], f"springs of {spring:.0e}"


def hinged_beam(rng, n):
    """The second differences twice, or for a short one three times, which has the same spread of eigenvalues."""
    power = 2 if n > 500 else 3
    t, values = models.string(int(n * rng.uniform(1, 3)))
    return t**power, values**power, f"differences of order {2 * power}"


def random_case(seed):
    rng = np.random.default_rng(seed)
    n = random_size(rng, SIZES)
    k, values, name = (bonded_layers if rng.random() < 0.6 else hinged_beam)(rng, n)
    values, m = np.sort(values), int(rng.integers(1, 9))
    # The unknowns have units of their own, or there is no mass.
    units = 2.0 ** rng.integers(-3, 4, len(values)) if rng.random() < 0.5 else np.ones(len(values))
    order = rng.permutation(len(values)) if rng.random() < 0.5 else np.arange(len(values))
    a = sp.csr_matrix(sp.diags(units) @ k @ sp.diags(units))[order][:, order]
    b = sp.diags(units[order] ** 2, format="csr")
    kind = rng.choice(["smallest", "at zero", "target", "interval", "swapped"], p=[0.4, 0.2, 0.15, 0.1, 0.15])
    # A B whose rounding is larger than its least eigenvalue counts as singular.
    kind = "smallest" if kind == "swapped" and values[0] < 1e-12 * values[-1] else kind
    first = int(rng.integers(4))
    target = 0.0 if kind == "at zero" else 0.7 * values[first] + 0.3 * values[first + 1]
    low, high = 0.9 * values[first], 1.01 * values[first + m]
    window, distance = {
        "smallest": ({"m": m, "which": "smallest"}, lambda value: value),
        "swapped": ({"m": m, "which": "largest"}, lambda value: -value),
        "interval": ({"interval": (low, high)}, lambda value: np.maximum(low - value, value - high)),
    }.get(kind, ({"m": m, "target": target}, lambda value: abs(value - target)))
    if kind == "swapped":
        a, b, values = b, a, 1 / values[::-1]
    stored = (lambda matrix: matrix.toarray()) if len(values) < 300 and rng.random() < 0.3 else (lambda matrix: matrix)
    mass = stored(b) if kind == "swapped" or (units != 1).any() else None
    factors = [1, 2][: rng.choice([1, 1, 2])] if "which" in window else [1]
    tracker = grassmann.EigenspaceTracker(**window, seed=seed)

    def step(factor):
        return Step(lambda: tracker.next(stored(factor * a), mass=mass),
                    *hermitian.judged_by(factor * values, 16 * models.EPSILON * factor * values, window, distance))

    return f"n = {len(values)}, {name}, {type(stored(b)).__name__}, {kind}: {window}", [step(f) for f in factors]
