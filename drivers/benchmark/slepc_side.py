#!/usr/bin/env python3
"""A SLEPc program for a recorded sequence, set up to be as fast as we can make it. sparse_race.py runs it.

usage: mpirun -n RANKS slepc_side.py FOLDER krylovschur|lobpcg|gd|grassmann|toar|trlanczos OUTPUT.json [PETSc's options]

Krylov-Schur shifts and inverts through MUMPS, unless the options name another. LOBPCG and GD get GAMG, with the
rigid-body modes of coordinates.npy. TOAR is for quadratic pencils, and thick-restart Lanczos for singular values.
"""
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
import petsc4py
import scipy.sparse
from mpi4py import MPI

petsc4py.init(sys.argv[:1] + sys.argv[4:])
from petsc4py import PETSc  # noqa: E402
from slepc4py import SLEPc  # noqa: E402

WORLD = MPI.COMM_WORLD
# These leave residuals like those of our default. SLEPc measures them relative to the eigenvalue.
TOLERANCES = {"krylovschur": 1e-10, "lobpcg": 1e-7, "gd": 1e-7, "toar": 1e-10, "trlanczos": 1e-10}
WITH_MULTIGRID = "lobpcg", "gd"
# In the order of the powers of λ that they go with.
ROLES = "matrix", "damping", "mass"
Plan = dict[str, Any]


def with_definite_mass(stiffness: Any, mass: Any) -> list[Any]:
    """LOBPCG breaks down on held unknowns without mass. This moves their eigenvalues from infinity to the top."""
    is_held = mass.diagonal() == 0
    top = max(stiffness.diagonal()[~is_held] / mass.diagonal()[~is_held])
    return [stiffness, (mass + scipy.sparse.diags(is_held * stiffness.diagonal() / top)).tocsr()]


def matrices(folder: Path, plan: Plan, needs_definite_mass: bool) -> list[list[Any]]:
    """All pencils, in fixed patterns, so that PETSc can keep its analysis. A and B share one if they are added."""
    own, node = [], plan.get("unknowns_per_node", 1)
    for step in plan["steps"]:
        pair = [scipy.sparse.load_npz(folder / step[key]).tocsr() for key in ROLES if key in step]
        if plan["hermitian"] and np.iscomplexobj(pair[0].data):
            # CHOLMOD refuses a diagonal whose imaginary part is rounding.
            pair = [((matrix + matrix.conj().T) / 2).tocsr() for matrix in pair]
        if needs_definite_mass:
            pair = with_definite_mass(*pair)
        n, columns = pair[0].shape
        first, end = (n // node * rank // WORLD.size * node for rank in (WORLD.rank, WORLD.rank + 1))
        own.append([matrix[first:end] for matrix in pair])
    patterns: list[Any] = [sum(abs(pair[side]) for pair in own) for side in range(len(own[0]))]
    if plan["shift"] != 0:
        patterns = [sum(patterns)] * len(patterns)

    def in_pattern(matrix: Any, pattern: Any) -> Any:
        pattern.sort_indices()
        values = np.ravel(matrix[np.repeat(np.arange(end - first), np.diff(pattern.indptr)), pattern.indices])
        sizes = (end - first, n), (end - first if columns == n else None, columns)
        return PETSc.Mat().createAIJ(sizes, bsize=node, csr=(pattern.indptr, pattern.indices, values))

    return [list(map(in_pattern, pair, patterns)) for pair in own]


def configured(kind: str, plan: Plan) -> Any:
    solver = SLEPc.EPS().create()
    solver.setType(kind)
    solver.setProblemType(SLEPc.EPS.ProblemType.GHEP if plan["hermitian"] else SLEPc.EPS.ProblemType.GNHEP)
    solver.setDimensions(plan["m"])
    solver.setPurify(False)
    solver.setTolerances(TOLERANCES.get(kind), 10000 if kind in TOLERANCES else None)
    transform = solver.getST()
    # Without this, PETSc would wrap the exact factor in GMRES, and solve twice a step.
    transform.getKSP().setType("preonly")
    preconditioner = transform.getKSP().getPC()
    if kind in WITH_MULTIGRID:
        solver.setWhichEigenpairs(SLEPc.EPS.Which.SMALLEST_REAL)
        preconditioner.setType("gamg")
        if kind == "lobpcg":
            # The errors of locked vectors would keep the later ones just above the tolerance.
            solver.setLOBPCGLocking(False)
    else:
        solver.setTarget(plan["shift"])
        solver.setWhichEigenpairs(SLEPc.EPS.Which.TARGET_MAGNITUDE)
        transform.setType("sinvert")
        if plan["shift"] != 0:
            transform.setMatStructure(PETSc.Mat.Structure.SAME)
        if plan["shift"] != 0 and kind == "krylovschur":
            # PETSc would take a copy of A − σB for a new pattern at the second pencil, and analyse it again.
            transform.setMatMode(SLEPc.ST.MatMode.INPLACE)
        # MUMPS has no factorisation for complex Hermitian matrices, but one for complex symmetric ones.
        is_symmetric = plan.get("symmetric", plan["hermitian"] and PETSc.ScalarType == PETSc.RealType)
        preconditioner.setType("cholesky" if is_symmetric else "lu")
        preconditioner.setFactorSolverType("mumps")
        # Delayed pivots, as of a flow's zero block, can outgrow MUMPS's usual margin of workspace.
        PETSc.Options().setValue("st_mat_mumps_icntl_14", 100)
    solver.setFromOptions()
    return solver


def rigid_body_modes(folder: Path, matrix: Any) -> Any:
    nodes = matrix.createVecRight()
    nodes.setArray(np.load(folder / "coordinates.npy").ravel()[slice(*nodes.getOwnershipRange())])
    return PETSc.NullSpace().createRigidBody(nodes)


def quadratic_solver(plan: Plan) -> Any:
    """K is symmetric, and is all that is factored for the roots nearest 0."""
    solver = SLEPc.PEP().create()
    solver.setTarget(plan["shift"])
    solver.setWhichEigenpairs(SLEPc.PEP.Which.TARGET_MAGNITUDE)
    solver.getST().setType("sinvert")
    solver.getST().getKSP().setType("preonly")
    preconditioner = solver.getST().getKSP().getPC()
    preconditioner.setType("cholesky" if plan["shift"] == 0 else "lu")
    preconditioner.setFactorSolverType("mumps")
    return solver


def timed_afresh(folder: Path, kind: str, plan: Plan) -> dict[str, list[Any]]:
    """The seconds and the values of each step of a quadratic or a singular value problem."""
    steps, solver = matrices(folder, plan, False), quadratic_solver(plan) if kind == "toar" else SLEPc.SVD().create()
    solver.setType(kind)
    solver.setDimensions(plan["m"])
    solver.setTolerances(TOLERANCES[kind])
    solver.setFromOptions()
    held = [matrix.copy() for matrix in steps[0]]
    result: dict[str, list[Any]] = {"seconds": [], "eigenvalues": []}
    for step in steps:
        for matrix, entries in zip(held, step):
            entries.copy(matrix, PETSc.Mat.Structure.SAME)
        WORLD.barrier()
        begin = MPI.Wtime()
        solver.setOperators(held if kind == "toar" else held[0])
        solver.solve()
        vector = held[0].createVecRight()
        values = [solver.getEigenpair(j, vector) if kind == "toar" else solver.getSingularTriplet(j, None, vector)
                  for j in range(plan["m"])]
        result["seconds"].append(MPI.Wtime() - begin)
        result["eigenvalues"].append([[value.real, value.imag] for value in values])
    return result


def timed(folder: Path, kind: str) -> dict[str, list[Any]]:
    """The seconds and the eigenvalues of each pencil. Each starts from the eigenvectors before."""
    plan: dict[str, Any] = {"hermitian": True, **json.loads((folder / "sequence.json").read_text())}
    plan.setdefault("shift", plan.get("target", 0))
    if "command" in plan:
        return timed_afresh(folder, kind, plan)
    pencils, solver = matrices(folder, plan, kind in WITH_MULTIGRID), configured(kind, plan)
    pair = [matrix.copy() for matrix in pencils[0]]
    modes = rigid_body_modes(folder, pair[0]) if kind in WITH_MULTIGRID else None
    result: dict[str, list[Any]] = {"seconds": [], "eigenvalues": []}
    vectors: list[Any] = []
    for pencil in pencils:
        for matrix, entries in zip(pair, pencil):
            entries.copy(matrix, PETSc.Mat.Structure.SAME)
            if plan["hermitian"] or plan.get("symmetric"):
                matrix.setOption(PETSc.Mat.Option.HERMITIAN if plan["hermitian"] else PETSc.Mat.Option.SYMMETRIC, True)
        if plan["hermitian"] and plan["shift"] == 0:
            pair[0].setOption(PETSc.Mat.Option.SPD, True)
        WORLD.barrier()
        begin = MPI.Wtime()
        solver.setOperators(*pair)
        if vectors and kind != "grassmann":
            solver.setInitialSpace(sum(vectors[1:], vectors[0]) if kind == "krylovschur" else vectors)
        if modes is not None:
            pair[0].setNearNullSpace(modes)
            solver.getST().setPreconditionerMat(pair[0])
        solver.solve()
        vectors = [pair[0].createVecRight() for _ in range(plan["m"])]
        values = [solver.getEigenpair(j, vector) for j, vector in enumerate(vectors)]
        result["seconds"].append(MPI.Wtime() - begin)
        result["eigenvalues"].append([[value.real, value.imag] for value in values])
    return result


if __name__ == "__main__":
    measured = timed(Path(sys.argv[1]), sys.argv[2])
    if WORLD.rank == 0:
        Path(sys.argv[3]).write_text(json.dumps(measured))
