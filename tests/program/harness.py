"""Runs the program from outside, and judges what it wrote with NumPy."""
import json
import os
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("GRASSMANN_BUILD", ROOT / "build"))
PROGRAM = BUILD / "bin/grassmann"

unless_sanitized = pytest.mark.skipif(bool(os.environ.get("GRASSMANN_SANITIZE")),
                                      reason="it builds or loads code without the sanitizers' runtime")
with_python = pytest.mark.skipif(not (BUILD / "python").exists(), reason="it needs -DGRASSMANN_PYTHON=ON")


def execute(*words, code=0, **how):
    done = subprocess.run(list(map(str, words)), stdin=subprocess.DEVNULL, capture_output=True, errors="replace",
                          timeout=900, **how)
    assert code in (None, done.returncode), done.stdout[-3000:] + done.stderr[-3000:]
    return done


def build_quickly(monkeypatch):
    """A build of a copy of the sources either reuses the compiler cache's objects or is not optimised."""
    if os.environ.get("CCACHE_BASEDIR") == str(ROOT):
        monkeypatch.setenv("CCACHE_BASEDIR", os.getcwd())
    else:
        monkeypatch.setenv("CMAKE_BUILD_TYPE", "None")


def command(*arguments, ranks=2):
    return ["mpirun", "-n", str(ranks), str(PROGRAM), *map(str, arguments)]


def run(*arguments, ranks=2, code=0):
    return execute(*command(*arguments, ranks=ranks), code=code)


def solves(path="r.json"):
    return json.loads(Path(path).read_text())["solves"]


def solve(name, *arguments, **how):
    run(name, "--report", "r.json", *arguments, **how)
    return solves()[0]


def refused(*arguments, naming, ranks=2):
    said = run(*arguments, ranks=ranks, code=2).stderr
    assert said.count("grassmann: error:") == 1, said
    assert naming in said and "PETSC ERROR" not in said


def saved(name, matrix):
    np.save(name, matrix)
    return name


def symmetric(n, seed=0):
    g = np.random.default_rng(seed).standard_normal((n, n))
    return (g + g.T) / np.sqrt(8 * n)


def sequence(n, count):
    matrices = [symmetric(n) + 1e-3 * k * symmetric(n, 1) for k in range(count)]
    return matrices, [saved(f"A{k}.npy", a) for k, a in enumerate(matrices)]


def judge(a, entry, x):
    """For the largest eigenvalues."""
    assert entry["status"] == "converged"
    spectrum = np.linalg.eigvalsh(a)[::-1]
    scale = abs(spectrum).max()
    assert np.allclose(entry["eigenvalues"], spectrum[:x.shape[1]], rtol=0, atol=1e-11 * scale)
    assert np.linalg.norm(a @ x - x * entry["eigenvalues"], axis=0).max() <= 2e-12 * scale
    assert abs(x.conj().T @ x - np.eye(x.shape[1])).max() < 1e-13


def wait_until(holds, seconds=120):
    deadline = time.monotonic() + seconds
    while not holds():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
