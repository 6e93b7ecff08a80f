#!/usr/bin/env python3
"""Follows the leading modes of a wake through its Hopf bifurcation, and draws them.

The model is the linear Ginzburg-Landau equation u_t = -v u_x + g u_xx + (mu - c^2 + b x^2 / 2) u, a common stand-in
for the flow behind a cylinder, with mu in the place of the Reynolds number. The boundary conditions are rows of A
with no mass, so B is singular, as the pressure makes it in an incompressible flow.
"""
import argparse
from typing import Any

import numpy as np
import scipy.sparse as sp
from matplotlib.figure import Figure
from mpi4py import MPI

import grassmann

PREFERRED_WAVENUMBER, CURVATURE = 0.2, -0.01
SPEED, DIFFUSION = 2 + 2j * PREFERRED_WAVENUMBER, 1 - 1j
HALF_LENGTH, POINTS, MODES = 60, 1201, 3


def pencil(mu: float) -> tuple[Any, Any]:
    """For the real and the imaginary part of u, one after the other."""
    x, h = np.linspace(-HALF_LENGTH, HALF_LENGTH, POINTS, retstep=True)
    first, second = (sp.diags(weights, [-1, 0, 1], (POINTS, POINTS)) for weights in ([-0.5, 0, 0.5], [1, -2, 1]))
    growth = sp.diags(mu - PREFERRED_WAVENUMBER**2 + CURVATURE * x**2 / 2)
    inside = sp.diags(np.r_[0, np.ones(POINTS - 2), 0])
    a = inside @ (-SPEED / h * first + DIFFUSION / h**2 * second + growth) + (sp.eye(POINTS) - inside) / h**2
    return sp.bmat([[a.real, -a.imag], [a.imag, a.real]]), sp.block_diag([inside, inside])


def exact_onset() -> float:
    """Where the leading eigenvalue on the whole line, which has a closed form, crosses the axis."""
    return float((PREFERRED_WAVENUMBER**2 + SPEED**2 / (4 * DIFFUSION) + np.sqrt(-2 * CURVATURE * DIFFUSION) / 2).real)


def draw(mus: Any, modes: Any, onset: float, picture: str) -> None:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    plane, growth = figure.subplots(1, 2)
    points = plane.scatter(modes.real, modes.imag, c=np.repeat(mus, modes.shape[1]), s=12)
    figure.colorbar(points, label="μ")
    plane.axvline(0, color="black", linewidth=0.8)
    plane.set(xlabel="growth rate", ylabel="frequency", title="The leading eigenvalues")
    growth.plot(mus, modes.real[:, ::2], ".-")
    growth.axhline(0, color="black", linewidth=0.8)
    growth.axvline(onset, color="black", linestyle=":")
    growth.set(xlabel="μ", ylabel="growth rate", title=f"Hopf bifurcation at μ = {onset:.4f}")
    figure.savefig(picture, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture")
    picture = parser.parse_args().picture
    mus = np.linspace(0.3, 0.5, 11)
    tracker = grassmann.InvariantTracker(2 * MODES, which="rightmost")
    modes = np.array([tracker.next(a, mass=b).eigenvalues for a, b in map(pencil, mus)])
    onset = float(np.interp(0, modes[:, 0].real, mus))
    if MPI.COMM_WORLD.rank == 0:
        print(f"the wake begins to oscillate at mu = {onset:.4f}; in closed form, {exact_onset():.4f}")
        draw(mus, modes, onset, picture)


if __name__ == "__main__":
    main()
