#!/usr/bin/env python3
"""Times one call of eigsh, eigs or svds beside SciPy's, on problems from many fields, on one rank and one thread.

Our time includes the search for missed eigenvalues. The race fails unless our answers are verified and agree.
"""
import argparse
import json
import time
import warnings
from functools import reduce
from pathlib import Path
from typing import Any, Iterator

import grassmann
import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg
from sparse_race import AGREEMENT

REPEATS = 3
# The name of the case and of the function, the matrix, and the other arguments.
Call = tuple[str, str, Any, dict[str, Any]]


def laplacian(*sides: int) -> Any:
    return reduce(sp.kronsum, (sp.diags([-1.0, 2, -1], [-1, 0, 1], (side, side)) for side in sides)).tocsc()


def network(n: int, random: Any) -> Any:
    """A ring with five more links from each node, which prefer the early nodes."""
    sources = np.tile(np.arange(n), 6)
    ends = np.r_[np.roll(np.arange(n), 1), (n * random.random(5 * n) ** 2).astype(int)]
    return sp.csr_matrix((np.ones(6 * n), (sources, ends)), (n, n))


def ising_chain(spins: int, random: Any) -> Any:
    """With a transverse field, and a random field along the chain."""
    states = np.arange(2**spins)
    signs = 1 - 2 * (states >> np.arange(spins)[:, None] & 1)
    flips = sum(sp.csr_matrix((np.ones(len(states)), (states, states ^ 1 << site))) for site in range(spins))
    return sp.diags(random.normal(0, 0.3, spins) @ signs - (signs[1:] * signs[:-1]).sum(axis=0)) - 1.2 * flips


def calls(scale: float, random: Any) -> Iterator[Call]:
    n = int(30000 * scale)
    side, edge = int(n ** (1 / 2)), int(n ** (1 / 3))
    membrane, solid, links = laplacian(side, side + 7), laplacian(edge, edge - 2, edge - 5), network(n, random)
    density = sp.diags(random.uniform(1, 2, membrane.shape[0]), format="csc")
    disordered = membrane + sp.diags(random.uniform(-1, 1, membrane.shape[0]))
    current = sp.kron(sp.identity(side + 7), sp.diags([-0.01, 0.01], [-1, 1], (side, side)))
    well = laplacian(n) + sp.diags(1e-3 * np.linspace(-1, 1, n) ** 4)
    yield "modes of a membrane", "eigsh", membrane, {"k": 10, "M": density, "sigma": 0}
    yield "100 modes of a membrane", "eigsh", membrane, {"k": 100, "M": density, "sigma": 0}
    yield "modes of a solid", "eigsh", solid, {"k": 10, "sigma": 0}
    yield "levels of a well", "eigsh", well.tocsc(), {"k": 8, "sigma": 0}
    yield "the middle of a disordered band", "eigsh", disordered.tocsc(), {"k": 10, "sigma": 3.9}
    yield "the ground state of spins", "eigsh", ising_chain(n.bit_length(), random).tocsr(), {"k": 1, "which": "SA"}
    yield "hubs of a network", "eigsh", links + links.T, {"k": 5, "which": "LA"}
    yield "hubs, by an operator", "eigsh", scipy.sparse.linalg.aslinearoperator(links + links.T), {"k": 5}
    yield "a random walk's steady state", "eigs", links.T / 6, {"k": 1}
    yield "convection and diffusion", "eigs", (membrane + current).tocsc(), {"k": 8, "sigma": 0}
    yield "singular values of a table", "svds", links[:, :n // 4], {"k": 10}


def timed(library: Any, call: Call) -> tuple[float, Any]:
    _, function, matrix, arguments = call
    begin = time.perf_counter()
    answer = getattr(library, function)(matrix, **arguments)
    return time.perf_counter() - begin, np.sort(abs(answer[1 if function == "svds" else 0]))


def raced(call: Call) -> dict[str, Any]:
    # The two take turns, so that a slow spell of the machine falls on both.
    rounds = [[timed(library, call) for library in (grassmann, scipy.sparse.linalg)] for _ in range(REPEATS)]
    (_, found), (_, expected) = rounds[0]
    if abs(found - expected).max() > AGREEMENT * expected.max():
        raise SystemExit(f"{call[0]}: the values differ")
    ours, theirs = (float(np.median([seconds for seconds, _ in side])) for side in zip(*rounds))
    return {"kind": "single call", "case": f"`{call[1]}`: {call[0]}, n = {call[2].shape[0]}", "ours": ours,
            "theirs": theirs, "ratio": theirs / ours}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="a factor on all sizes")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--json", type=Path, required=True)
    given = parser.parse_args()
    # That is how an unverified answer shows.
    warnings.simplefilter("error", RuntimeWarning)
    rows = list(map(raced, calls(given.scale, np.random.default_rng(given.seed))))
    given.json.write_text(json.dumps({"ranks": 1, "rows": rows}, indent=1) + "\n")
