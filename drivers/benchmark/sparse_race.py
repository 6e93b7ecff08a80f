#!/usr/bin/env python3
"""Times one SLEPc program on recorded sequences: with SLEPc's own solver, and with our plug-in.

Run it under mpirun. A folder has sequence.json, which lists the real pencils and gives m and perhaps a target, as
record_solids.py writes it. PETSc's options follow a --.
"""
import argparse
import json
import os
import sys
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
import slepc4py
from mpi4py import MPI

WORLD = MPI.COMM_WORLD
# With shift and invert this leaves residuals like those of our default.
TOLERANCE = 1e-10
# MUMPS's own choice and approximate minimum fill. SLEPc gets whichever is faster.
ORDERINGS = 7, 2


def matrices(folder: Path, plan: dict[str, Any], petsc: Any) -> list[list[Any]]:
    """All pencils, in fixed patterns, so that PETSc can keep its analysis. A and B share one if they are added."""
    own, node = [], plan.get("unknowns_per_node", 1)
    for step in plan["steps"]:
        pair = [scipy.sparse.load_npz(folder / step[key]).tocsr() for key in ("matrix", "mass")]
        n = pair[0].shape[0]
        first, end = (n // node * rank // WORLD.size * node for rank in (WORLD.rank, WORLD.rank + 1))
        own.append([matrix[first:end] for matrix in pair])
    patterns: list[Any] = [sum(abs(pair[side]) for pair in own) for side in (0, 1)]
    if plan.get("target", 0) != 0:
        patterns = [patterns[0] + patterns[1]] * 2

    def in_pattern(matrix: Any, pattern: Any) -> Any:
        pattern.sort_indices()
        values = np.ravel(matrix[np.repeat(np.arange(end - first), np.diff(pattern.indptr)), pattern.indices])
        return petsc.Mat().createAIJ([(end - first, n)] * 2, bsize=node, csr=(pattern.indptr, pattern.indices, values))

    return [list(map(in_pattern, pair, patterns)) for pair in own]


def configured(kind: str, plan: dict[str, Any], multigrid: bool, petsc: Any, slepc: Any) -> Any:
    solver = slepc.EPS().create()
    solver.setType(kind)
    solver.setProblemType(slepc.EPS.ProblemType.GHEP)
    solver.setDimensions(plan["m"])
    solver.setPurify(False)
    if kind != "grassmann":
        solver.setTolerances(1e-7 if multigrid else TOLERANCE, 10000)
    transform = solver.getST()
    if multigrid:
        solver.setWhichEigenpairs(slepc.EPS.Which.SMALLEST_REAL)
        transform.getKSP().setType("preonly")
        transform.getKSP().getPC().setType("gamg")
        petsc.Options()["eps_grassmann_pc_type"] = "gamg"
    else:
        solver.setTarget(plan.get("target", 0))
        solver.setWhichEigenpairs(slepc.EPS.Which.TARGET_MAGNITUDE)
        transform.setType("sinvert")
        if solver.getTarget() != 0:
            transform.setMatStructure(petsc.Mat.Structure.SAME)
        transform.getKSP().getPC().setType("cholesky")
        transform.getKSP().getPC().setFactorSolverType("mumps")
    solver.setFromOptions()
    return solver


def timed(solver: Any, pencils: list[list[Any]], m: int, near_null_space: Any) -> tuple[list[float], list[Any]]:
    """The seconds and the eigenvalues of each pencil. Each starts from the eigenvectors before."""
    pair, seconds, values = [matrix.copy() for matrix in pencils[0]], [], []
    vectors: list[Any] = []
    for pencil in pencils:
        for matrix, entries in zip(pair, pencil):
            entries.copy(matrix, type(matrix).Structure.SAME)
            matrix.setOption(type(matrix).Option.SYMMETRIC, True)
        if solver.getTarget() == 0:
            pair[0].setOption(type(pair[0]).Option.SPD, True)
        if near_null_space is not None:
            pair[0].setNearNullSpace(near_null_space)
        WORLD.barrier()
        begin = MPI.Wtime()
        solver.setOperators(*pair)
        if vectors and solver.getType() != "grassmann":
            solver.setInitialSpace(sum(vectors[1:], vectors[0]) if solver.getType() == "krylovschur" else vectors)
        if near_null_space is not None and solver.getType() != "grassmann":
            solver.getST().setPreconditionerMat(pair[0])
        solver.solve()
        vectors = [pair[0].createVecRight() for _ in range(m)]
        values.append(sorted(solver.getEigenpair(j, vector).real for j, vector in enumerate(vectors)))
        seconds.append(MPI.Wtime() - begin)
    return seconds, values


def race(folder: Path, peer: str, petsc: Any, slepc: Any) -> dict[str, Any]:
    plan = json.loads((folder / "sequence.json").read_text())
    pencils, multigrid, modes = matrices(folder, plan, petsc), peer != "krylovschur", None
    if multigrid:
        nodes = pencils[0][0].createVecRight()
        nodes.setArray(np.load(folder / "coordinates.npy").ravel()[slice(*nodes.getOwnershipRange())])
        modes = petsc.NullSpace().createRigidBody(nodes)
    ours, found = timed(configured("grassmann", plan, multigrid, petsc, slepc), pencils, plan["m"], modes)
    runs = []
    for ordering in ORDERINGS[:1] if multigrid else ORDERINGS:
        petsc.Options()["st_mat_mumps_icntl_7"] = ordering
        runs.append(timed(configured(peer, plan, multigrid, petsc, slepc), pencils, plan["m"], modes))
    theirs, expected = min(runs, key=lambda run: sum(run[0]))
    if not np.allclose(found, expected, rtol=1e-7, atol=0):
        raise SystemExit(f"{folder}: the eigenvalues differ")
    return {"kind": "finite elements", "case": f"{folder.name}, n = {pencils[0][0].size[0]}, m = {plan['m']}",
            "peer": f"SLEPc {peer}", "ours": ours, "theirs": theirs, "ratio": sum(theirs) / sum(ours)}


def main() -> None:
    cut = sys.argv.index("--") if "--" in sys.argv else len(sys.argv)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plug_in", type=Path, help="libgrassmann_slepc.so")
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--peer", choices=["krylovschur", "lobpcg", "gd"], default="krylovschur",
                        help="with the last two, both sides use GAMG and the folder's coordinates.npy")
    parser.add_argument("--json", type=Path, required=True)
    given = parser.parse_args(sys.argv[1:cut])
    slepc4py.init([sys.argv[0], "-dll_append", os.path.abspath(given.plug_in), *sys.argv[cut + 1:]])
    from petsc4py import PETSc
    from slepc4py import SLEPc
    rows = [race(folder, given.peer, PETSc, SLEPc) for folder in given.folders]
    if WORLD.rank == 0:
        given.json.write_text(json.dumps({"ranks": WORLD.size, "rows": rows}, indent=1) + "\n")


if __name__ == "__main__":
    main()
