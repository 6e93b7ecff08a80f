"""From GPAW to a row of the benchmark."""
import importlib.util
import json
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg

from harness import BUILD, ROOT, execute


@pytest.mark.skipif(not importlib.util.find_spec("gpaw"), reason="it needs './dev packages record'")
def test_recorded_pencils_are_gpaws_own_and_can_be_raced():
    execute(sys.executable, ROOT / "drivers/benchmark/record_gpaw.py", "water", "water", "-m", 4, "--moves", 1)
    steps = json.loads(Path("water/sequence.json").read_text())["steps"]
    assert len({step["mass"] for step in steps}) == 2
    spectrum = scipy.linalg.eigvalsh(*(np.load(Path("water", steps[-1][key])) for key in ("matrix", "mass")))
    hartree = 27.211386
    printed = Path("water/gpaw.txt").read_text().split("Occupancy")[-1].split()[1]
    assert hartree * spectrum[0] == pytest.approx(float(printed), abs=1e-3)

    execute("mpirun", "-n", 2, BUILD / "bin/grassmann-benchmark", "--suites", "recorded", "--recorded", "water",
            "--repeats", 1)
    whole = json.loads(Path("benchmark.json").read_text())["rows"][0]
    assert whole["tracking"]["matrices"] == len(steps) and whole["ratio"] > 0


@pytest.mark.parametrize("study, size, peer", [("fin", 2, "krylovschur"), ("bracket", 5, "gd")])
def test_a_recorded_solid_is_raced(study, size, peer):
    if execute(sys.executable, "-c", "import dolfinx", code=None).returncode != 0:
        pytest.skip("it needs DOLFINx")
    execute(sys.executable, ROOT / "drivers/benchmark/record_solids.py", study, size, study, "--steps", 2)
    execute("mpirun", "-n", 2, sys.executable, ROOT / "drivers/benchmark/sparse_race.py",
            BUILD / "lib/libgrassmann_slepc.so", study, "--peer", peer, "--json", "race.json")
    assert f"| {study}, n = " in execute(sys.executable, ROOT / "drivers/benchmark/tables.py", "race.json").stdout
