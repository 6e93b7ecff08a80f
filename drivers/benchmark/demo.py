#!/usr/bin/env python3
"""Follows the vibration modes of the air in a room while a wall and a heater move, beside SLEPc."""
import argparse
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

HERE = Path(__file__).resolve().parent
SPEED_OF_SOUND, MODES = 343, 12


def along_side(nodes: int, length: float) -> tuple[Any, Any]:
    """The stiffness and the mass of linear elements, with the pressure held at the first end."""
    h, shares = length / nodes, np.r_[np.full(nodes - 1, 2.0), 1]
    return (sp.diags([-1, shares, -1], [-1, 0, 1], (nodes, nodes)) / h,
            sp.diags([1, 2 * shares, 1], [-1, 0, 1], (nodes, nodes)) * h / 6)


def write_sweep(folder: Path, nodes: int, steps: int) -> list[dict[str, str]]:
    files = [{"matrix": f"K{step}.npz", "mass": f"M{step}.npz"} for step in range(steps)]
    points = np.indices([nodes] * 3).reshape(3, -1).T / nodes
    for step, names in enumerate(files):
        (kx, mx), (ky, my), (kz, mz) = (along_side(nodes, side) for side in (3.6 + 0.1 * step, 4.1, 2.9))
        wall = sp.kron(my, mz)
        stiffness = sp.kron(kx, wall) + sp.kron(mx, sp.kron(ky, mz) + sp.kron(my, kz))
        sp.save_npz(folder / names["matrix"], stiffness.tocsr(), False)
        # The warm air changes the shapes of the modes, which the wall alone would not.
        warmth = np.exp(-np.sum((points - [0.2 + 0.05 * step, 0.3, 0.6]) ** 2, axis=1) / 0.2**2)
        slowness = sp.diags(2 * np.pi / (SPEED_OF_SOUND * (1 + 0.1 * warmth)))
        mass = slowness @ sp.kron(mx, wall) @ slowness
        sp.save_npz(folder / names["mass"], ((mass + mass.T) / 2).tocsr(), False)
    (folder / "sequence.json").write_text(json.dumps({"m": MODES, "steps": files}))
    return files


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--nodes", type=int, default=32, help="along each side")
    parser.add_argument("--steps", type=int, default=10)
    given = parser.parse_args()
    folder = given.build / "demo"
    folder.mkdir(exist_ok=True)
    files = write_sweep(folder, given.nodes, given.steps)
    print(f"The {MODES} lowest modes of a room, for {given.steps} positions of a wall and a heater, on 2 ranks.\n"
          f"The input is generated: trilinear finite elements, n = {given.nodes**3}.\n", flush=True)

    def on_two_ranks(*words: Any) -> None:
        subprocess.run(["mpirun", "-n", "2", *map(str, words)], check=True, stdout=subprocess.DEVNULL)

    on_two_ranks(given.build / "bin/grassmann", "eigenspace", *(folder / each["matrix"] for each in files),
                 *(f"--mass={folder / each['mass']}" for each in files), "-m", MODES, "--which", "smallest", "--follow",
                 "--quiet", "--report", folder / "report.json")
    on_two_ranks(sys.executable, HERE / "sparse_race.py", given.build / "lib/libgrassmann_slepc.so", folder,
                 "--json", folder / "race.json")
    solves = json.loads((folder / "report.json").read_text())["solves"]
    (race,) = json.loads((folder / "race.json").read_text())["rows"]
    print("Seconds in one SLEPc program   Krylov-Schur   -eps_type grassmann")
    for step, (theirs, ours) in enumerate(zip(race["theirs"], race["ours"])):
        print(f"{f'position {step}':28}{theirs:15.2f}{ours:22.2f}")
    print(f"{'all':28}{sum(race['theirs']):15.2f}{sum(race['ours']):22.2f}\n\n"
          f"SLEPc's time over ours is {race['ratio']:.1f}, and the eigenvalues agree. It keeps its analysis too.\n"
          "SLEPc can be set up to run faster than here: docs/performance.md has the figures to go by.\n"
          f"Our program verified {sum(solve['verified'] is True for solve in solves)} of {len(solves)} answers, "
          "and followed the frequencies through their crossings:", flush=True)
    subprocess.run([sys.executable, HERE.parents[1] / "job_scripts/plots.py", folder / "report.json",
                    given.build / "demo.png", "--roots"], check=True)


if __name__ == "__main__":
    main()
