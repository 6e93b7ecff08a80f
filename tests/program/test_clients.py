"""The SLEPc plug-in, petsc4py, and modes that are followed across a checkpoint."""
import csv
import sys
from pathlib import Path

import numpy as np
import pytest

from harness import ROOT, execute, run, saved, solves, unless_sanitized, with_python


@unless_sanitized
@with_python
@pytest.mark.parametrize("ranks", [1, 3])
def test_the_cases(ranks):
    execute("mpirun", "-n", ranks, sys.executable, "-m", "pytest", "-q", "-x", "-p", "no:cacheprovider", "--noconftest",
            Path(__file__).with_name("slepc_cases.py"))


@pytest.mark.parametrize("command, which", [("eigenspace", "largest"), ("invariant", "rightmost")])
def test_labels_survive_a_checkpoint_and_give_the_columns(command, which):
    frame = np.linalg.qr(np.random.default_rng(0).standard_normal((20, 20)))[0]
    curves = np.array([[5 - step, 2.5 + step, *-np.arange(18.0)] for step in range(4)])
    paths = [saved(f"A{step}.npy", frame * values @ frame.T) for step, values in enumerate(curves)]
    for count in 2, 4:
        run(command, *paths[:count], "-m", 2, "--which", which, "--follow", "--checkpoint", "saved",
            "--eigenvalues", "values.csv", "--report", "r.json")
    assert [solve["modes"] for solve in solves()] == [[1, 2], [1, 2], [2, 1], [2, 1]]
    header, *rows = csv.reader(Path("values.csv").read_text().splitlines())
    assert header[1:] == ["mode1", "mode2"]
    assert np.allclose([[complex(cell) for cell in row[1:]] for row in rows], curves[:, :2])
    execute(sys.executable, ROOT / "job_scripts/plots.py", "r.json", "modes.png")
    assert Path("modes.png").stat().st_size > 0
