"""Asks for a random window of a random Hermitian sequence, and holds each answer to its bounds."""

import grassmann
import numpy as np
import scipy.sparse as sp
from cases import Step, lacks_digits, random_tolerance, random_tricks
from hermitian_pencils import TRICKS, Recipe
from mpi4py import MPI

SIZE_CHANCES = [0.15, 0.3, 0.3, 0.2, 0.05]


def random_window(rng, values, errors):
    """The arguments that ask for it, and a function that gives each eigenvalue's distance from it."""
    known = values[np.isfinite(errors)]
    m = int(rng.integers(1, max(2, min(13, len(known) - 1))))
    kind = rng.choice(["smallest", "largest", "target", "interval"], p=[0.4, 0.15, 0.3, 0.15])
    if kind == "smallest" or (kind == "largest" and len(known) < len(values)):
        return {"m": m, "which": "smallest"}, lambda value: value
    if kind == "largest":
        return {"m": m, "which": "largest"}, lambda value: -value
    first = int(rng.integers(len(known)))
    here, there = known[first], known[min(first + m, len(known) - 1)]
    if kind == "target":
        target = float(rng.choice([here, 0, 0.7 * here + 0.3 * there], p=[0.15, 0.15, 0.7]))
        return {"m": m, "target": target}, lambda value: abs(value - target)
    low, high = here - abs(here) * rng.uniform(0, 0.05), there + abs(there) * rng.uniform(0, 0.05)
    return {"interval": (low, high)}, lambda value: np.maximum(low - value, value - high)


def fault(result, values, errors, window, distance, is_loose):
    found, bounds = result.eigenvalues, result.report.eigenvalue_error_bounds
    if len(bounds) != len(found) or (None in bounds and result.report.verified):
        return "an eigenvalue has no bound"
    bounds = np.array([1e-3 * abs(value) if bound is None else bound for value, bound in zip(found, bounds)])
    errors = np.where(np.isfinite(errors), errors, 0)
    if "interval" in window:
        # An eigenvalue that lies on an edge, to within its error, may be on either side.
        slack = errors + bounds.max(initial=0)
        if not np.sum(distance(values) < -slack) <= len(found) <= np.sum(distance(values) <= 4 * slack):
            return f"{len(found)} eigenvalues in the interval, not {np.sum(distance(values) <= 0)}"
    if len(found) > len(values):
        return f"{len(found)} eigenvalues, of {len(values)} that are finite"
    right, ours = np.argsort(distance(values), kind="stable"), np.argsort(distance(found), kind="stable")
    for i, j in zip(right, ours):
        # Equally near eigenvalues on both sides of a target may come in either order.
        close = abs(distance(found) - distance(found[j])) <= bounds + bounds[j]
        allowed = bounds[close if "which" not in window else j].max() + errors[i] + 4e-16 * abs(distance(values[i]))
        if abs(distance(found[j]) - distance(values[i])) > allowed:
            return f"{found[j]:.17g} for {values[i]:.17g}, with the bound {bounds[j]:.2g}"
        if not (abs(values - found[j]) <= bounds[j] + errors).any():
            return f"no eigenvalue lies within the bound {bounds[j]:.2g} of {found[j]:.17g}"
        partner = i if "which" in window else np.argmin(abs(values - found[j]))
        if not is_loose and lacks_digits(found[j], values[partner], values, errors[partner]):
            return f"{found[j]:.17g} for {values[partner]:.17g} has fewer than three digits"
    return None


def judged_by(values, errors, window, distance, is_loose=False):
    """A Step's `fault` and `exact`, for ascending eigenvalues that are known to within these errors."""
    return (lambda result: fault(result, values, errors, window, distance, is_loose),
            values[np.argsort(distance(values))])


def random_case(seed):
    rng = np.random.default_rng(seed)
    tricks = random_tricks(rng, TRICKS)
    recipe = Recipe(int(rng.integers(2**31)), int(rng.choice([8, 20, 45, 130, 200], p=SIZE_CHANCES)), tricks)
    stored = sp.csr_matrix if rng.random() < 0.6 else np.asarray
    tolerance = random_tolerance(rng)
    pencils = [MPI.COMM_WORLD.bcast(recipe.build(step)) for step in range(rng.choice([1, 1, 3]))]
    window, distance = random_window(rng, *pencils[0][2:])
    story = f"n = {len(pencils[0][0])}, {stored.__name__}, tol = {tolerance}, {window}, {recipe.tricks}"
    tracker = grassmann.EigenspaceTracker(**window, tol=tolerance, seed=seed)

    def step(a, b, values, errors):
        mass = None if np.array_equal(b, np.eye(len(b))) else stored(b)
        return Step(lambda: tracker.next(stored(a), mass=mass),
                    *judged_by(values, errors, window, distance, tolerance > 1e-12))

    return story, [step(*pencil) for pencil in pencils]
