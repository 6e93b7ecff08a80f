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

from sparse_race import Race

HERE = Path(__file__).resolve().parent
SPEED_OF_SOUND, MODES = 343, 12


def along_side(nodes: int, length: float) -> tuple[Any, Any]:
    """The stiffness and the mass of linear elements, with the pressure held at the first end."""
    h, shares = length / nodes, np.r_[np.full(nodes - 1, 2.0), 1]
    return (sp.diags([-1, shares, -1], [-1, 0, 1], (nodes, nodes)) / h,
            sp.diags([1, 2 * shares, 1], [-1, 0, 1], (nodes, nodes)) * h / 6)


def write_sweep(folder: Path, nodes: int, steps: int) -> None:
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--nodes", type=int, default=32, help="along each side")
    parser.add_argument("--steps", type=int, default=10)
    given = parser.parse_args()
    folder = given.build / "demo"
    folder.mkdir(exist_ok=True)
    write_sweep(folder, given.nodes, given.steps)
    print(f"The {MODES} lowest modes of a room, for {given.steps} positions of a wall and a heater, on 2 ranks.\n"
          f"The input is generated: trilinear finite elements, n = {given.nodes**3}.\n", flush=True)

    race = Race(given.build, folder, ranks=2)
    ours, _, theirs = race.against_fastest_peer("--follow")
    print(f"{'Seconds':16}{'SLEPc':>10}{'grassmann':>12}")
    for step, (its, our) in enumerate(zip(theirs.seconds, ours.seconds)):
        print(f"{f'position {step}':16}{its:10.2f}{our:12.2f}")
    print(f"{'all':16}{sum(theirs.seconds):10.2f}{sum(ours.seconds):12.2f}\n\n"
          f"SLEPc's time over ours is {sum(theirs.seconds) / sum(ours.seconds):.1f}, and the eigenvalues agree. "
          "Its Krylov-Schur keeps its analysis too.\n"
          "Our time includes verifying every answer, and following the frequencies through their crossings:",
          flush=True)
    (folder / "report.json").write_text(json.dumps(ours.output))
    subprocess.run([sys.executable, HERE.parents[1] / "job_scripts/plots.py", folder / "report.json",
                    given.build / "demo.png", "--roots"], check=True)


if __name__ == "__main__":
    main()
