#!/usr/bin/python3
"""Runs GPAW on liquid water with its own LCAO eigensolver and with ours, and writes the seconds of each as JSON."""
import argparse
import json
import time
from pathlib import Path
from typing import Any

from gpaw import GPAW, mpi
from gpaw.lcao.eigensolver import DirectLCAO
from grassmann.gpaw import GrassmannLCAO
from record_gpaw import GRID_SPACING, sample

BANDS_A_MOLECULE = 4


def run(name: str, solver: Any, cells: int, moves: int, **parallel: bool) -> dict[str, Any]:
    atoms = sample("water", cells, 0)
    atoms.calc = GPAW(mode="lcao", basis="dzp", h=GRID_SPACING, nbands=BANDS_A_MOLECULE * cells**3, symmetry="off",
                      eigensolver=solver, parallel=parallel, txt=None)
    begin, iterations = time.perf_counter(), 0
    for move in range(moves + 1):
        atoms.rattle(0.01 * (move > 0), seed=move)
        energy = atoms.get_potential_energy()
        iterations += atoms.calc.get_number_of_iterations()
    timers = atoms.calc.timer.timers
    in_solver = sum(seconds for path, seconds in timers.items() if path[-1] == repr(solver.diagonalizer))
    return {"kind": "gpaw", "case": name, "iterations": iterations, "energy": energy, "eigensolver": in_solver,
            "whole": time.perf_counter() - begin, "ratio": None}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--cells", type=int, default=4, help="molecules along each axis")
    parser.add_argument("--moves", type=int, default=2, help="further geometries, each displaced by 0.01 ångström")
    options = parser.parse_args()
    sizes = options.cells, options.moves
    rows = [run("GPAW's default (LAPACK on one rank)", DirectLCAO(), *sizes),
            run("GPAW with ScaLAPACK", DirectLCAO(), *sizes, sl_auto=True),
            run("grassmann", GrassmannLCAO(), *sizes)]
    if mpi.world.rank == 0:
        options.results.write_text(json.dumps({"format": 2, "ranks": mpi.world.size, "rows": rows}, indent=1) + "\n")


if __name__ == "__main__":
    main()
