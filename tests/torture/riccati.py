"""Random Riccati equations. Each is worked backwards, in exact arithmetic, from its solution and its closed loop."""

import grassmann
import numpy as np
import scipy.linalg as sl
from cases import Step, exact_mixing, fractions, random_tricks

TRICKS = [
    ("discrete", 0.35, []),
    ("zero solution", 0.05, []),
    ("semidefinite solution", 0.15, ["zero solution"]),
    ("cross term", 0.25, []),
    ("slow mode", 0.15, []),
    ("cheap control", 0.15, []),
    ("unstabilisable", 0.05, []),
    ("descriptor", 0.3, []),
    ("light masses", 0.5, ["no descriptor"]),
    ("units", 0.5, []),
]
# In the model's own units. A verified gain must be this near, unless a note warns of the equation's condition.
GAIN_ERROR_ALLOWED = 1e-5


def quarters(rng, *shape):
    return rng.integers(-4, 5, shape) / 4


def model(rng, n, inputs, has, step):
    """A, B, Q, R and S, then the gain and the eigenvalues of the closed loop."""
    poles = fractions(rng, -0.85, 0.85, n) if has("discrete") else fractions(rng, -4, -0.25, n)
    poles = poles + step / 64
    if has("slow mode"):
        poles[0] = has("discrete") - 2.0 ** -int(rng.integers(6, 14))
    mixing, inverse = exact_mixing(rng, n)
    loop = mixing @ (np.diag(poles) + np.diag(quarters(rng, n - 1), 1) / 16) @ inverse
    root = quarters(rng, n, n // 2)
    x = (root @ root.T / 4 + np.eye(n) * (not has("semidefinite solution"))) * (not has("zero solution"))
    b, s = quarters(rng, n, inputs), quarters(rng, n, inputs) * has("cross term")
    weights = 2.0 ** (rng.integers(0, 4, inputs) - 6 * has("cheap control"))
    gain = ((b.T @ x @ loop if has("discrete") else b.T @ x) + s.T) / weights[:, None]
    decay = x - loop.T @ x @ loop if has("discrete") else -(loop.T @ x + x @ loop)
    q = decay - gain.T @ np.diag(weights) @ gain + s @ gain + gain.T @ s.T
    return loop + b @ gain, b, q, np.diag(weights), s, gain, poles


def equation(seed, n, tricks, step):
    """The arguments; a function that brings a gain back to the model's units; the model's gain and eigenvalues."""
    rng, has = np.random.default_rng(seed), tricks.__contains__
    inputs = int(rng.integers(max(1, n // 4), n + 1))
    a, b, q, r, s, gain, poles = model(rng, n, inputs, has, step)
    if has("unstabilisable"):
        a, q, n, poles = sl.block_diag(a, 1.5), sl.block_diag(q, 1), n + 1, None
        b, s = (np.r_[matrix, np.zeros((1, inputs))] for matrix in (b, s))
    reach = 15 * has("units")
    states, controls = (2.0 ** rng.integers(-reach, reach + 1, count) for count in (n, inputs))
    cost = 2.0 ** int(rng.integers(-reach, reach + 1))
    rows = np.diag(1 / states)
    if has("descriptor"):
        rows = 2.0 ** -rng.integers(0, 1 + 34 * has("light masses"), (n, 1)) * exact_mixing(rng, n)[0].toarray()
    arguments = {"a": rows @ a * states, "b": rows @ b * controls, "q": cost * states[:, None] * q * states,
                 "r": cost * controls[:, None] * r * controls, "e": rows * states if has("descriptor") else None,
                 "s": cost * states[:, None] * s * controls if has("cross term") else None}
    return arguments, lambda found: controls[:, None] * found / states, gain, poles


def fault(result, to_model, gain, poles):
    if poles is None:
        return "an equation without a stabilising solution was solved"
    error = np.linalg.norm(to_model(result.gain) - gain) / max(1, np.linalg.norm(gain))
    return None if error <= GAIN_ERROR_ALLOWED else f"the gain is off by {error:.1e} of its size"


def random_case(seed):
    rng = np.random.default_rng(seed)
    tricks, own_seed = random_tricks(rng, TRICKS), rng.integers(2**31)
    n = int(rng.choice([2, 5, 12, 30, 70], p=[0.15, 0.3, 0.3, 0.2, 0.05]))
    tracker = grassmann.RiccatiTracker(discrete="discrete" in tricks, seed=seed)

    def step(arguments, *answer):
        return Step(lambda: tracker.next(**arguments), lambda result: fault(result, *answer), answer[-1])

    return f"n = {n}, {tricks}", [step(*equation(own_seed, n, tricks, k)) for k in range(rng.choice([1, 1, 3]))]
