#!/usr/bin/python3
"""Saves every pencil that GPAW's LCAO mode diagonalises, for `./dev bench --recorded FOLDER`. Run it on one rank."""
import argparse
import itertools
import json
from pathlib import Path
from typing import Any

import ase.build
import ase.io
import numpy as np
from ase import Atoms, units
from ase.md import velocitydistribution, verlet
from gpaw import GPAW
from gpaw.lcao.eigensolver import DirectLCAO
from numpy.typing import NDArray

# In ångström: the edge of a water molecule's share of the liquid, and the size of thermal displacements.
WATER_CELL = 3.1
DISPLACEMENT = 0.05
GRID_SPACING = 0.24
# A point of no symmetry in the Brillouin zone, where the matrices are complex.
GENERAL_K_POINT = (0.25, 0.125, 0.375)


class RecordingSolver(DirectLCAO):  # type: ignore[misc]
    """GPAW's own eigensolver, which first writes down what it is given."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder = folder
        self.steps: list[dict[str, str]] = []
        self.geometry = 0

    def save(self, name: str, lower: NDArray[Any]) -> str:
        triangle = np.tril(lower)
        np.save(self.folder / name, triangle + triangle.conj().T - np.diag(triangle.diagonal().real))
        return name

    def iterate_one_k_point(self, hamiltonian: Any, wfs: Any, kpt: Any, potential: NDArray[Any]) -> None:
        # GPAW builds H in the place of the potential.
        h = self.calculate_hamiltonian_matrix(hamiltonian, wfs, kpt, potential.copy(), root=0)
        self.steps.append({"matrix": self.save(f"H{len(self.steps):03}.npy", h),
                           "mass": self.save(f"S{self.geometry:03}.npy", wfs.S_qMM[kpt.q])})
        super().iterate_one_k_point(hamiltonian, wfs, kpt, potential)


def sample(name: str, cells: int, seed: int) -> Atoms:
    """`cells`³ water molecules, or as many cubic cells of an element."""
    random = np.random.RandomState(seed)
    if name == "water":
        atoms = Atoms(cell=[WATER_CELL * cells] * 3, pbc=True)
        for corner in itertools.product(range(cells), repeat=3):
            molecule = ase.build.molecule("H2O")
            molecule.rotate(random.uniform(0, 360), random.normal(size=3))
            molecule.translate(WATER_CELL * (np.array(corner) + 0.5))
            atoms.extend(molecule)
    else:
        atoms = ase.build.bulk(name, cubic=True) * cells
    atoms.rattle(DISPLACEMENT, rng=random)
    return atoms


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("system", help="water, an element such as Si, or a structure file that ASE reads")
    parser.add_argument("folder", type=Path)
    parser.add_argument("-m", type=int, required=True, help="the number of bands")
    parser.add_argument("--cells", type=int, default=1, help="repeats along each axis, for water or an element")
    parser.add_argument("--moves", type=int, default=0, help="steps of molecular dynamics, of 1 fs at 300 K")
    parser.add_argument("--smearing", type=float, default=0, help="the Fermi-Dirac width in eV, for a metal")
    parser.add_argument("--complex", action="store_true", help="use one k-point of no symmetry")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    is_file = Path(options.system).is_file()
    atoms = ase.io.read(options.system) if is_file else sample(options.system, options.cells, options.seed)
    options.folder.mkdir(parents=True, exist_ok=True)
    solver = RecordingSolver(options.folder)
    atoms.calc = GPAW(mode="lcao", basis="dzp", h=GRID_SPACING, nbands=options.m, eigensolver=solver, symmetry="off",
                      occupations={"name": "fermi-dirac", "width": options.smearing},
                      kpts=[GENERAL_K_POINT] if options.complex else (1, 1, 1), txt=str(options.folder / "gpaw.txt"))
    atoms.get_potential_energy()
    velocitydistribution.MaxwellBoltzmannDistribution(atoms, temperature_K=300, rng=np.random.RandomState(options.seed))
    dynamics = verlet.VelocityVerlet(atoms, timestep=units.fs)
    for solver.geometry in range(1, options.moves + 1):
        dynamics.step()
    (options.folder / "sequence.json").write_text(json.dumps({"m": options.m, "steps": solver.steps}, indent=1))


if __name__ == "__main__":
    main()
