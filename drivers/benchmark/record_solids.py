#!/usr/bin/env python3
"""Records the stiffness and mass of an elastic solid through a design study, as DOLFINx assembles them.

bracket: linear hexahedra, with a soft pocket that travels along it; n is about 6 SIZE^3.
fin: quadratic tetrahedra, with a tip that is swept further back at each step; n is about 48 SIZE^3.
"""
import argparse
import json
from pathlib import Path

import numpy as np
import scipy.sparse
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import assemble_matrix
from mpi4py import MPI

# Steel, in SI units.
SHEAR_MODULUS, LAME_CONSTANT, DENSITY = 80e9, 115e9, 7850


def record(study: str, size: int, steps: int, folder: Path) -> None:
    is_fin = study == "fin"
    cells = [4 * size, 2 * size, max(1, size // 4)] if is_fin else [2 * size, size, size]
    body = mesh.create_box(MPI.COMM_SELF, [[0, 0, 0], [0.3, 0.12, 0.012 if is_fin else 0.13]], cells,
                           mesh.CellType.tetrahedron if is_fin else mesh.CellType.hexahedron)
    space = fem.VectorFunctionSpace(body, ("Lagrange", 2 if is_fin else 1))
    root = fem.dirichletbc(np.zeros(3), fem.locate_dofs_geometrical(space, lambda x: x[0] < 1e-9), space)
    solidity = fem.Function(fem.FunctionSpace(body, ("DG", 0)))
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    strains = ufl.inner(ufl.sym(ufl.grad(u)), ufl.sym(ufl.grad(v)))
    forms = {"matrix": solidity * (2 * SHEAR_MODULUS * strains + LAME_CONSTANT * ufl.div(u) * ufl.div(v)),
             "mass": solidity * DENSITY * ufl.dot(u, v)}
    folder.mkdir(parents=True, exist_ok=True)
    np.save(folder / "coordinates.npy", space.tabulate_dof_coordinates())
    files = [{role: f"{role}{step}.npz" for role in forms} for step in range(steps)]
    for step, names in enumerate(files):
        pocket = np.array([[0.08 + 0.04 * step / size], [0.05], [0.07]])
        solidity.interpolate(lambda x: 1 - 0.85 * (not is_fin) * np.exp(-np.sum((x - pocket) ** 2, axis=0) / 0.04**2))
        body.geometry.x[:, 1] += 0.015 * is_fin * body.geometry.x[:, 0]
        for role, form in forms.items():
            # A clamped unknown keeps a stiffness of 1, and gets no mass.
            matrix = assemble_matrix(fem.form(form * ufl.dx), bcs=[root], diagonal=float(role == "matrix"))
            matrix.assemble()
            starts, columns, values = matrix.getValuesCSR()
            scipy.sparse.save_npz(folder / names[role], scipy.sparse.csr_matrix((values, columns, starts)), False)
    (folder / "sequence.json").write_text(json.dumps({"m": 20, "unknowns_per_node": 3, "steps": files}, indent=1))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("study", choices=["bracket", "fin"])
    parser.add_argument("size", type=int)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--steps", type=int, default=10)
    record(**vars(parser.parse_args()))
