#!/usr/bin/env python3
"""Tapers a clamped plate to raise its lowest frequency. DOLFINx assembles, under mpirun.

With --slepc it is an ordinary SLEPc program, which PETSC_OPTIONS can switch to our plug-in.
"""
import sys
from typing import Any

import grassmann
import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import assemble_matrix
from mpi4py import MPI
from slepc4py import SLEPc

MODES = 4
plate = mesh.create_box(MPI.COMM_WORLD, [[0, 0, 0], [0.4, 0.2, 0.04]], [16, 8, 2], mesh.CellType.hexahedron)
space = fem.VectorFunctionSpace(plate, ("Lagrange", 1))
clamp = fem.dirichletbc(np.zeros(3), fem.locate_dofs_geometrical(space, lambda x: x[0] < 1e-9), space)
u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
stiffness = 52e9 * ufl.inner(ufl.sym(ufl.grad(u)), ufl.sym(ufl.grad(v))) + 55e9 * ufl.div(u) * ufl.div(v)
# The design moves material from the tip to the root.
taper, shape = fem.Constant(plate, 0.0), 1 - 5 * ufl.SpatialCoordinate(plate)[0]


def assembled(form: Any, diagonal: float = 0) -> Any:
    matrix = assemble_matrix(fem.form(form * ufl.dx), bcs=[clamp], diagonal=diagonal)
    matrix.assemble()
    return matrix


def pencil() -> tuple[Any, Any]:
    return assembled((1 + taper * shape) * stiffness, 1), assembled((1 + taper * shape) * 2700 * ufl.dot(u, v))


def show(eigenvalues: Any, remark: str) -> None:
    if MPI.COMM_WORLD.rank == 0:
        print(f"taper {float(taper.value):.3f}:", np.round(np.sqrt(eigenvalues) / (2 * np.pi), 2), "Hz,", remark)


def with_slepc() -> None:
    solver = SLEPc.EPS().create()
    solver.setProblemType(SLEPc.EPS.ProblemType.GHEP)
    solver.setDimensions(MODES)
    solver.getST().setType("sinvert")
    solver.setTarget(0)
    solver.setFromOptions()
    for taper.value in 0, 0.1, 0.2:
        solver.setOperators(*pencil())
        solver.solve()
        show([solver.getEigenvalue(j).real for j in range(MODES)], f"by {solver.getType()}")


def directly() -> None:
    tracker = grassmann.EigenspaceTracker(MODES, which="smallest", follow=True)
    dk, dm = assembled(shape * stiffness), assembled(shape * 2700 * ufl.dot(u, v))
    for _ in range(4):
        k, m = pencil()
        result = tracker.next(k, mass=m)
        show(result.eigenvalues, f"modes {result.modes}, verified {result.report.verified}")
        slopes = tracker.derivative(result, k, dk, mass=m, dmass=dm).eigenvalues
        # This step should raise the lowest eigenvalue by a tenth.
        taper.value += 0.1 * result.eigenvalues[0] / slopes[0]


if __name__ == "__main__":
    with_slepc() if "--slepc" in sys.argv else directly()
