"""Singular values: a diagonal between two products of plane rotations."""

import grassmann
import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as sla
from cases import Step, lacks_digits, random_size, random_tricks

SIZES = {8: 0.2, 50: 0.35, 300: 0.35, 1500: 0.1}
TRICKS = [("tiny", 0.3, []), ("zeros", 0.2, []), ("ties", 0.3, []), ("decaying", 0.3, []), ("complex", 0.3, []),
          ("wide", 0.4, []), ("scaled", 0.3, []), ("dense", 0.3, []),
          ("operator", 0.2, ["dense", "tiny", "zeros", "decaying"])]


def rotations(rng, n, is_complex):
    product = sp.identity(n, format="csr")
    for _ in range(3):
        angles = rng.uniform(0, 2 * np.pi, n // 2)
        turns = [[[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]] for angle in angles]
        # Neighbours mix, so that the factors stay sparse.
        order = np.argsort(np.arange(n) + rng.uniform(0, 6, n))
        product = sp.block_diag(turns + [[[1]]] * (n % 2), "csr")[order] @ product
    return sp.diags(np.exp(1j * rng.uniform(0, 6, n))) @ product if is_complex else product


def random_case(seed):
    rng = np.random.default_rng(seed)
    n, tricks = random_size(rng, SIZES), random_tricks(rng, TRICKS)
    rows, m = n + int(rng.choice([0, 1, n])), int(rng.integers(1, min(n, 12) + 1))
    which = rng.choice(["largest", "smallest"])
    values = np.sort(np.logspace(0, -4, n) if "decaying" in tricks else rng.uniform(0.1, 1, n))
    if "tiny" in tricks:
        values[:3] = 10.0 ** rng.uniform(-10, -5, 3)
    if "zeros" in tricks:
        values[:2] = 0
    if "ties" in tricks:
        values[-3:], values[3:5] = values[-1], values[3]
    values *= 10.0 ** rng.integers(-30, 30) if "scaled" in tricks else 1
    left, right = (rotations(rng, size, "complex" in tricks) for size in (rows, n))
    tracker, drift = grassmann.SvdTracker(m, which=which, seed=seed), 0.01 * rng.standard_normal(n)

    def step(number):
        now = values * (1 + number * drift)
        a = left[:, :n] @ sp.diags(now) @ right
        a = a.T if "wide" in tricks else a
        exact, slack = np.sort(now)[::-1 if which == "largest" else 1], 2e-15 * now.max()

        def fault(result):
            found, u, v = result.singular_values, result.left, result.right
            for value, right_value, bound in zip(found, exact, result.report.eigenvalue_error_bounds):
                if abs(value - right_value) > (np.inf if bound is None else bound) + slack:
                    return f"{value} is not {right_value}, to within {bound}"
                if lacks_digits(value, right_value, exact, slack):
                    return f"{value} is not {right_value}"
            if max(abs(a @ v - u * found).max(), abs(a.conj().T @ u - v * found).max()) > 1e-6 * now.max():
                return "the vectors do not belong to the values"
            skew = max(abs(x.conj().T @ x - np.eye(m)).max() for x in (u, v))
            return "the vectors are not orthonormal" if skew > 1e-9 else None

        given = a.toarray() if "dense" in tricks else sla.aslinearoperator(a) if "operator" in tricks else a
        return Step(lambda: tracker.next(given), fault, exact, "operator" in tricks and which == "smallest")

    return f"{rows} x {n}, the {m} {which}, {tricks}", [step(number) for number in range(rng.integers(1, 4))]
