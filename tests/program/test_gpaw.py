"""GPAW as a client."""
import importlib.util
import json
import sys
from pathlib import Path

import pytest

from harness import execute, with_python

pytestmark = [with_python,
              pytest.mark.skipif(not importlib.util.find_spec("gpaw"), reason="it needs './dev packages record'")]

SCRIPT = """
import json, sys
from ase.build import bulk
from gpaw import GPAW, mpi
from grassmann.gpaw import GrassmannLCAO

def run(solver):
    atoms = bulk("Si")
    atoms.calc = GPAW(mode="lcao", basis="dzp", h=0.35, nbands=6, symmetry="off", eigensolver=solver, txt=None,
                      convergence={"density": 1e-6}, **json.loads(sys.argv[1]))
    energies, iterations = [], 0
    for move in range(2):
        atoms.rattle(0.02, seed=move)
        energies.append(atoms.get_potential_energy())
        iterations += atoms.calc.get_number_of_iterations()
    atoms.calc.write("saved.gpw")
    return {"energies": energies, "iterations": iterations, "forces": atoms.get_forces().ravel().tolist()}

ours = GrassmannLCAO()
results = {"theirs": run(None), "ours": run(ours), "saved": GPAW("saved.gpw", txt=None).get_potential_energy(),
           "starts": [r.start for r in ours.reports], "verified": [r.verified for r in ours.reports],
           "steps": sum(r.newton_steps for r in ours.reports)}
if mpi.world.rank == 0:
    open("results.json", "w").write(json.dumps(results))
"""


@pytest.mark.parametrize("settings, sequences", [
    ({"kpts": [3, 1, 1], "spinpol": True, "parallel": {"kpt": 1, "domain": 2}}, 6),
    ({"parallel": {"domain": 2}}, 1)], ids=["spins and k-points", "real"])
def test_the_energy_is_that_of_gpaws_own_solver(settings, sequences):
    execute("mpirun", "-n", 2, sys.executable, "-c", SCRIPT, json.dumps(settings))
    results = json.loads(Path("results.json").read_text())
    ours, theirs = results["ours"], results["theirs"]
    assert ours["energies"] == pytest.approx(theirs["energies"], abs=1e-6)
    assert ours["forces"] == pytest.approx(theirs["forces"], abs=1e-4)
    assert ours["iterations"] <= theirs["iterations"] + 2
    assert results["saved"] == pytest.approx(ours["energies"][-1], abs=1e-9)
    assert all(results["verified"]) and results["steps"] > 0
    assert results["starts"][sequences:].count("previous") >= 0.9 * len(results["starts"][sequences:])
