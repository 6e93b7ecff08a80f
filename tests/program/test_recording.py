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


@pytest.mark.parametrize("study, size, option", [
    ("fin", 2, "--plug-in"), ("bracket", 5, "--multigrid"), ("sheet", 9, "--plug-in"), ("crystal", 12, "--ranks=2"),
    ("cavity", 6, "--plug-in"), ("absorber", 16, "--ranks=3"), ("flow", 16, "--ranks=1"),
    ("wake", 12, "--ranks=2"), ("flow", 10, "--rightmost=2"),
    ("rotor", 1, "--ranks=2"), ("table", 50, "--ranks=3")])
def test_a_recorded_study_is_raced(study, size, option):
    if execute(sys.executable, "-c", "import dolfinx", code=None).returncode != 0:
        pytest.skip("it needs './dev packages studies'")
    execute(sys.executable, ROOT / "drivers/benchmark/record_studies.py", study, size, study, "--steps", 2)
    # The race fails unless our answers are verified, and are SLEPc's.
    execute(sys.executable, ROOT / "drivers/benchmark/sparse_race.py", BUILD, study, option, "--json", "race.json")
    assert f"| {study}, " in execute(sys.executable, ROOT / "drivers/benchmark/tables.py", "race.json").stdout


def test_single_calls_are_raced():
    # The race fails unless our answers are verified, and are SciPy's.
    execute("env", f"PYTHONPATH={BUILD}/python", sys.executable, ROOT / "drivers/benchmark/single_calls.py", "--scale",
            0.03, "--json", "calls.json")
    assert "| `svds`: " in execute(sys.executable, ROOT / "drivers/benchmark/tables.py", "calls.json").stdout
