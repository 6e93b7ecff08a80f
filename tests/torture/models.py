"""Sparse models of any size whose spectra are known in closed form."""

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as sla

EPSILON = np.finfo(float).eps


def string(n):
    """Second differences between held ends, and their eigenvalues."""
    waves = np.sin(np.pi / 2 * np.arange(1, n + 1) / (n + 1))
    return sp.diags([-1.0, 2, -1], [-1, 0, 1], (n, n), "csr"), 4 * waves**2


def sides(rng, n):
    """Of a line, a strip or a nearly square grid with about n points."""
    short = min(int(rng.choice([1, 4, n**0.5], p=[0.2, 0.2, 0.6])), int(n**0.5))
    return n // short + 1, short


def membrane(long, short):
    """A string if it is one point wide."""
    (a, x), (b, y) = string(long), string(short)
    return (a, x) if short == 1 else (sp.kronsum(a, b, "csr"), np.add.outer(y, x).ravel())


def channel(n, drift):
    """Central differences for convection and diffusion at the cell Péclet number 2 · drift: the matrix, its
    eigenvalues and their condition numbers."""
    angles = np.pi * np.arange(1, n + 1) / (n + 1)
    squares = np.sin(np.outer(angles, np.arange(1, n + 1)))**2 * 2 / (n + 1)
    growth = abs((1 + drift) / (1 - drift)) ** (np.arange(n) - n / 2)
    return (sp.diags([1 + drift, -2, 1 - drift], [-1, 0, 1], (n, n), "csr"),
            2 * np.sqrt(1 - drift**2 + 0j) * np.cos(angles) - 2, np.sqrt(squares @ growth * (squares @ (1 / growth))))


def flow(long, short, drift, cross_drift):
    (a, x, along), (b, y, across) = channel(long, drift), channel(short, cross_drift)
    return sp.kronsum(a, b, "csr"), np.add.outer(y, x).ravel(), np.outer(across, along).ravel()


def gentle_flow(rng, n):
    """One whose eigenvalues have condition numbers of a few thousand at most."""
    short = max(2, int(n**0.5 * rng.uniform(0.5, 1)))
    long = n // short + 1
    return flow(long, short, *np.round(1024 * np.minimum(rng.uniform(0, 5, 2) / [long, short], 0.5)) / 1024)[:2]


def with_oscillators(rng, a, values, added):
    """Each added eigenvalue, with its conjugate, drives one unknown and is not driven, so the spectra add up."""
    blocks = sp.block_diag([[[z.real, z.imag], [-z.imag, z.real]] if z.imag else [[z.real]] for z in added])
    count = blocks.shape[0]
    drive = sp.csr_matrix((np.full(count, 0.125), (rng.integers(a.shape[0], size=count), range(count))),
                          (a.shape[0], count))
    return sp.bmat([[a, drive], [None, blocks]], "csr"), np.r_[values, added, added[added.imag != 0].conj()]


def as_operator(rng, a, is_hermitian=False):
    """The matrix without its entries, written as users do, and a word on how."""
    kinds = ["blocks", "vectors", "work array", "no adjoint"]
    kind = kinds[rng.choice(len(kinds), p=[0.5, 0.05, 0.05, 0.4])]
    work, adjoint = np.empty(a.shape[0], a.dtype), a.conj().T.tocsr()

    def into_work_array(x):
        work[:] = a @ x.ravel()
        return work

    products = {"matvec": into_work_array if kind == "work array" else a.dot}
    if kind in ("blocks", "no adjoint"):
        products["matmat"] = a.dot
    if kind == "blocks" and not is_hermitian:
        products |= {"rmatvec": adjoint.dot, "rmatmat": adjoint.dot}
    return sla.LinearOperator(a.shape, dtype=a.dtype, **products), f"operator with {kind}"
