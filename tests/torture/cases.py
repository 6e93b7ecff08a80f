"""What the kinds of random case have in common."""

from typing import Any, Callable, NamedTuple

import numpy as np
import scipy.sparse as sp


class Step(NamedTuple):
    """One problem of a sequence."""

    solve: Callable[[], Any]
    fault: Callable[[Any], str | None]  # What is wrong with an answer that counts as a success, or None.
    exact: Any  # The right eigenvalues, most wanted first. None if the problem has no answer.
    may_fail: bool = False  # Rounding leaves the answer no digits, so failing is right too.


def random_size(rng, chances):
    return int(rng.choice(list(chances), p=list(chances.values())))


def lacks_digits(found, right, values, slack):
    """True if the error is over a thousandth of the eigenvalue's size, or for zero of the least other size. `slack` is
    the error of the exact values."""
    others = abs(values[abs(values) > slack])
    size = abs(right) if abs(right) > slack or not len(others) else others.min()
    return abs(found - right) > 1e-3 * size + slack


def fractions(rng, low, high, size):
    """Numbers so short that a few sums and products of them are exact."""
    return np.round(rng.uniform(low, high, size) * 64) / 64


def random_tolerance(rng):
    return float(rng.choice([1e-12, 1e-8, 1e-5, 1e-3], p=[0.7, 0.1, 0.1, 0.1]))


def random_tricks(rng, table):
    """A row of the table has a trick, its chance, and the earlier tricks beside which it would not be exact or have no
    meaning. There "no X" stands for the lack of X."""
    tricks, facts = [], set()
    for name, chance, excluded in table:
        is_drawn = rng.random() < chance and not facts & set(excluded)
        tricks += [name] * is_drawn
        facts.add(name if is_drawn else f"no {name}")
    return tricks


def exact_mixing(rng, n):
    """A sparse and well conditioned matrix that mixes the unknowns, and its exact inverse."""
    mixing = inverse = sp.identity(n, format="csr")
    for _ in range(2):
        # No unknown both gives and takes, so the square of this is zero.
        takers, givers = rng.permutation(n)[: n // 2 * 2].reshape(2, -1)
        shares = sp.csr_matrix((rng.choice([-1, -0.5, 0.5, 1], len(takers)), (takers, givers)), (n, n))
        mixing, inverse = (sp.identity(n) + shares) @ mixing, inverse @ (sp.identity(n) - shares)
    return mixing, inverse
