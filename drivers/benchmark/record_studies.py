#!/usr/bin/env python3
"""Records the sparse matrices of a parameter study for sparse_race.py. DOLFINx assembles the finite elements.

  fin       quadratic tetrahedra, with a tip that is swept further back at each step      n is about 48 SIZE^3
  bracket   linear hexahedra, with a soft pocket that travels along it                    6 SIZE^3
  sheet     a plate in its plane, in which a truss takes shape as in topology optimisation  8 SIZE^2
  crystal   the complex Bloch pencils of a square lattice of rods, along an edge of the zone  4 SIZE^2
  cavity    edge elements with a target in the interior; a post's permittivity rises      5 SIZE^3
  absorber  resonances of a ring inside a perfectly matched layer; its index rises        4 SIZE^2
  flow      an incompressible flow, linearised about a vortex; its viscosity falls        3 SIZE^2
  wake      Taylor-Hood elements about the steady flow past a cylinder, from Re = 40 to 60  15 SIZE^2
  rotor     the quadratic pencils of a damped bar that spins ever faster about its axis   240 SIZE^3
  table     a random matrix with ten entries a row, which drift; its singular values      15 SIZE by 4 SIZE

With --irregular the steps are of random lengths, about as long as usual, and a third of them go back.
"""
import argparse
import json
from pathlib import Path
from typing import Any, Callable

import numpy as np
import scipy.sparse as sp
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import assemble_matrix
from mpi4py import MPI
from scipy.sparse.linalg import spsolve

# Steel, in SI units.
SHEAR_MODULUS, LAME_CONSTANT, DENSITY = 80e9, 115e9, 7850
ROLES = "matrix", "mass", "damping"
# What sequence.json says of the study, and the matrices of each step, in as many of these roles as it has.
Study = tuple[dict[str, Any], Callable[[float], tuple[Any, ...]]]


def integral(integrand: Any, held: Any = None, held_diagonal: float = 0) -> Any:
    """An unknown that is held stays in the pencil, with a stiffness of 1 and no mass."""
    matrix = assemble_matrix(fem.form(integrand * ufl.dx), bcs=[held] if held else [], diagonal=held_diagonal)
    matrix.assemble()
    starts, columns, values = matrix.getValuesCSR()
    return sp.csr_matrix((values, columns, starts), matrix.size)


def in_cells(domain: Any, values: Callable[[Any], Any]) -> Any:
    field = fem.Function(fem.FunctionSpace(domain, ("DG", 0)))
    field.interpolate(values)
    return field


def clamped(body: Any, degree: int) -> tuple[Any, Any, Any]:
    """The displacements of a steel body, its clamp at x = 0, and the work of its stresses."""
    space = fem.VectorFunctionSpace(body, ("Lagrange", degree))
    root = fem.dirichletbc(np.zeros(body.geometry.dim),
                           fem.locate_dofs_geometrical(space, lambda x: x[0] < 1e-9), space)
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    return space, root, (2 * SHEAR_MODULUS * ufl.inner(ufl.sym(ufl.grad(u)), ufl.sym(ufl.grad(v)))
                         + LAME_CONSTANT * ufl.div(u) * ufl.div(v))


def elastic(body: Any, degree: int, m: int, solidity: Callable[[float, Any], Any], sweep: float = 0) -> Study:
    """The stiffness goes with the cube of the solidity."""
    space, root, work = clamped(body, degree)
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    unswept = body.geometry.x[:, 1].copy()

    def pencil(step: float) -> tuple[Any, Any]:
        body.geometry.x[:, 1] = unswept + sweep * (step + 1) * body.geometry.x[:, 0]
        share = in_cells(body, lambda x: solidity(step, x))
        return integral(share**3 * work, root, 1), integral(share * DENSITY * ufl.dot(u, v), root)

    coordinates = space.tabulate_dof_coordinates()[:, :body.geometry.dim].copy()
    return {"m": m, "unknowns_per_node": body.geometry.dim, "coordinates": coordinates}, pencil


def fin(size: int) -> Study:
    body = mesh.create_box(MPI.COMM_SELF, [[0, 0, 0], [0.3, 0.12, 0.012]], [4 * size, 2 * size, max(1, size // 4)])
    return elastic(body, 2, 20, lambda step, x: np.ones(x.shape[1]), sweep=0.015)


def bracket(size: int) -> Study:
    def solidity(step: float, x: Any) -> Any:
        pocket = np.array([[0.08 + 0.04 * step / size], [0.05], [0.07]])
        return 1 - 0.5 * np.exp(-np.sum((x - pocket) ** 2, axis=0) / 0.04**2)

    cells = [2 * size, size, size]
    return elastic(mesh.create_box(MPI.COMM_SELF, [[0, 0, 0], [0.3, 0.12, 0.13]], cells, mesh.CellType.hexahedron),
                   1, 12, solidity)


def sheet(size: int) -> Study:
    def solidity(step: float, x: Any) -> Any:
        to_chord, to_diagonal = np.minimum(x[1], 1 - x[1]), abs(abs(x[0] % 2 - 1) - x[1])
        in_truss = np.tanh((0.15 - np.minimum(to_chord, to_diagonal)) / 0.05)
        return 0.5 + 0.45 * in_truss * np.tanh(0.1 * (step + 1))

    return elastic(mesh.create_rectangle(MPI.COMM_SELF, [[0, 0], [4, 1]], [4 * size, size],
                                         mesh.CellType.quadrilateral), 1, 6, solidity)


def crystal(size: int) -> Study:
    cell = mesh.create_rectangle(MPI.COMM_SELF, [[-0.5, -0.5], [0.5, 0.5]], [size, size])
    space = fem.FunctionSpace(cell, ("Lagrange", 2))
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    stiffness = integral(ufl.dot(ufl.grad(u), ufl.grad(v)))
    mass = integral(in_cells(cell, lambda x: 1 + 10.4 * (x[0] ** 2 + x[1] ** 2 < 0.2**2)) * u * v)
    # A node on the far edge is the one on the near edge, times Bloch's phase.
    wraps, places = np.divmod(np.rint((space.tabulate_dof_coordinates()[:, :2] + 0.5) * 2 * size).astype(int), 2 * size)
    nodes = np.arange(len(places)), np.ravel_multi_index(places.T, [2 * size] * 2)

    def pencil(step: float) -> tuple[Any, Any]:
        bloch = sp.csr_matrix((np.exp(1j * wraps @ [np.pi, np.pi * (step + 1) / 20]), nodes))
        return bloch.conj().T @ stiffness @ bloch, bloch.conj().T @ mass @ bloch

    return {"m": 12}, pencil


def cavity(size: int) -> Study:
    box = mesh.create_box(MPI.COMM_SELF, [[0, 0, 0], [1.1, 0.85, 0.7]], [size, size, 3 * size // 4])
    space = fem.FunctionSpace(box, ("N1curl", 1))
    box.topology.create_connectivity(2, 3)
    metal = fem.dirichletbc(fem.Function(space),
                            fem.locate_dofs_topological(space, 2, mesh.exterior_facet_indices(box.topology)))
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    stiffness = integral(ufl.dot(ufl.curl(u), ufl.curl(v)), metal, 1)
    post = in_cells(box, lambda x: 1.0 * (np.hypot(x[0] - 0.4, x[1] - 0.5) < 0.12))
    return {"m": 10, "target": 50}, lambda step: (
        stiffness, integral(ufl.dot(u, v), metal) + (1 + 0.04 * step) * integral(post * ufl.dot(u, v), metal))


def absorber(size: int) -> Study:
    plane = mesh.create_rectangle(MPI.COMM_SELF, [[-2, -2], [2, 2]], [size, size])
    space = fem.FunctionSpace(plane, ("Lagrange", 2))
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)

    def weighted(coefficient: Callable[[Any], Any], integrand: Any) -> Any:
        """The real build of DOLFINx takes the two parts of a complex coefficient in turn."""
        return (integral(in_cells(plane, lambda x: coefficient(x).real) * integrand)
                + 1j * integral(in_cells(plane, lambda x: coefficient(x).imag) * integrand))

    def stretch(x: Any) -> Any:
        return 1 + 4j * (np.maximum(abs(x) - 1.4, 0) / 0.6) ** 2

    stiffness = (weighted(lambda x: stretch(x[1]) / stretch(x[0]), u.dx(0) * v.dx(0))
                 + weighted(lambda x: stretch(x[0]) / stretch(x[1]), u.dx(1) * v.dx(1)))
    air = weighted(lambda x: stretch(x[0]) * stretch(x[1]), u * v)
    ring = integral(in_cells(plane, lambda x: 1.0 * (abs(np.hypot(x[0] / 1.05, x[1]) - 0.8) < 0.15)) * u * v)
    return {"m": 10, "target": 25, "hermitian": False, "symmetric": True}, lambda step: (
        stiffness, air + ((3 * 1.002**step) ** 2 - 1) * ring)


def flow(size: int) -> Study:
    h, one = 1 / (size + 1), sp.identity(size)
    y, x = np.pi * h * (np.indices([size, size]).reshape(2, -1) + 1)

    def along_axes(stencil: list[float]) -> list[Any]:
        line = sp.diags(stencil, [-1, 0, 1], (size, size))
        return [sp.kron(one, line), sp.kron(line, one)]

    diffusion, slopes = sum(along_axes([1, -2, 1])) / h**2, along_axes([-0.5 / h, 0, 0.5 / h])
    transport = sp.diags(np.cos(x) * np.sin(y)) @ slopes[1] - sp.diags(np.sin(x) * np.cos(y)) @ slopes[0]
    gradient = sp.vstack(along_axes([0, 1 / h, -1 / h]))

    def pencil(step: float) -> tuple[Any, Any]:
        momentum = sp.block_diag([0.01 * 0.995**step * diffusion + transport] * 2)
        return sp.bmat([[momentum, gradient], [gradient.T, None]]), sp.diags(np.repeat([1.0, 1, 0], size**2))

    return {"m": 10, "target": 0, "hermitian": False}, pencil


def around_cylinder(rings: int) -> Any:
    """Triangles around a disc of diameter 1, which reach further and lie closer downstream."""
    rays = 2 * (4 * rings // 5)
    even = 2 * np.pi * np.arange(rays) / rays
    angles = even - 0.7 * np.sin(even)
    radii = 0.5 * (1 + np.outer(np.expm1(3.5 * np.linspace(0, 1, rings + 1)) / np.expm1(3.5), 39 + 14 * np.cos(angles)))
    points = np.stack([radii * np.cos(angles), radii * np.sin(angles)], -1).reshape(-1, 2)
    here = np.arange(rings * rays)
    beside = here - here % rays + (here + 1) % rays
    # The diagonals mirror each other, so that the steady flow is symmetric.
    first, second = np.where(here % rays < rays // 2, [here, beside], [beside, here])
    cells = np.r_[np.c_[first, second, second + rays], np.c_[first, second + rays, first + rays]]
    return mesh.create_mesh(MPI.COMM_SELF, cells, points, ufl.Mesh(ufl.VectorElement("Lagrange", "triangle", 1)))


def wake(size: int) -> Study:
    space = fem.FunctionSpace(around_cylinder(size), ufl.VectorElement("Lagrange", "triangle", 2)
                              * ufl.FiniteElement("Lagrange", "triangle", 1))
    velocities, _ = space.sub(0).collapse()
    given = fem.Function(velocities)
    given.interpolate(lambda x: np.array([np.hypot(x[0], x[1]) > 1, 0 * x[0]], float))
    space.mesh.topology.create_connectivity(1, 2)
    walls = mesh.locate_entities_boundary(space.mesh, 1, lambda x: x[0] < 15)
    on_walls = fem.locate_dofs_topological((space.sub(0), velocities), 1, walls)
    held = fem.dirichletbc(given, on_walls, space.sub(0))
    state, viscosity = fem.Function(space), fem.Constant(space.mesh, 1.0)
    (u, p), (v, q) = ufl.split(state), ufl.TestFunctions(space)
    force = (p * ufl.div(v) + q * ufl.div(u) - ufl.dot(ufl.grad(u) * u, v)
             - viscosity * ufl.inner(ufl.grad(u), ufl.grad(v)))
    fem.set_bc(state.x.array, [held])

    def linearised(reynolds: float) -> tuple[Any, Any]:
        viscosity.value = 1 / reynolds
        for _ in range(20):
            jacobian = integral(ufl.derivative(force, state), held, 1)
            residual = fem.assemble_vector(fem.form(force * ufl.dx)).array.copy()
            residual[on_walls[0]] = 0
            if np.linalg.norm(residual) < 1e-11:
                return jacobian, integral(ufl.dot(ufl.TrialFunctions(space)[0], v), held)
            state.x.array[:] -= spsolve(jacobian.tocsc(), residual)
        raise RuntimeError("Newton's method found no steady flow")

    # From rest, Newton's method finds only a creeping flow.
    for reynolds in 0.1, 3, 15:
        linearised(reynolds)
    return {"m": 10, "target": 0, "hermitian": False}, lambda step: linearised(40 + step * 20 / 9)


def rotor(size: int) -> Study:
    bar = mesh.create_box(MPI.COMM_SELF, [[0, 0, 0], [0.6, 0.05, 0.06]], [10 * size, size, size])
    space, root, work = clamped(bar, 2)
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    stiffness, mass = integral(work, root, 1), integral(DENSITY * ufl.dot(u, v), root)
    centrifugal = integral(DENSITY * (u[1] * v[1] + u[2] * v[2]), root)
    coriolis = integral(2 * DENSITY * (u[1] * v[2] - u[2] * v[1]), root)
    damping = 20 * mass + 1e-6 * integral(work, root)
    return {"command": "quadratic", "m": 20, "target": 0}, lambda step: (
        stiffness - (60 * step) ** 2 * centrifugal, mass, damping + 60 * step * coriolis)


def table(size: int) -> Study:
    random, shape = np.random.default_rng(0), (15 * size, 4 * size)
    places = tuple(random.integers(0, side, 10 * shape[0]) for side in shape)
    entries, drift = random.exponential(1, 10 * shape[0]), random.normal(0, 0.01, 10 * shape[0])
    return {"command": "svd", "m": 20, "which": "largest"}, lambda step: (
        sp.csr_matrix((entries * (1 + step * drift), places), shape),)


STUDIES = {study.__name__: study
           for study in (fin, bracket, sheet, crystal, cavity, absorber, flow, wake, rotor, table)}


def record(study: str, size: int, folder: Path, steps: int, irregular: bool) -> None:
    plan, pencil = STUDIES[study](size)
    folder.mkdir(parents=True, exist_ok=True)
    if "coordinates" in plan:
        np.save(folder / "coordinates.npy", plan.pop("coordinates"))
    lengths = np.random.default_rng(1).uniform(-1, 2, steps - 1) if irregular else np.ones(steps - 1)
    files: list[dict[str, str]] = [{} for _ in range(steps)]
    for number, step in enumerate(np.cumsum([0, *lengths])):
        for role, matrix in zip(ROLES, pencil(step)):
            files[number][role] = f"{role}{number}.npz"
            sp.save_npz(folder / files[number][role], matrix.tocsr(), compressed=False)
    (folder / "sequence.json").write_text(json.dumps(
        {"name": study + ", irregular" * irregular, **plan, "steps": files}, indent=1))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("size", type=int)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--steps", type=int, default=10)
    parser.add_argument("--irregular", action="store_true")
    record(**vars(parser.parse_args()))
