"""Quadratic pencils, singular values and changing meshes, from the command line."""
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

from harness import ROOT, execute, refused, run, saved, solve, solves


def line(n):
    return (n + 1) ** 2 * sp.diags([-1, 2, -1], [-1, 0, 1], (n, n)).toarray()


def test_a_campbell_diagram_has_the_critical_speed_of_the_closed_form():
    # A disc of stiffness 10000 whirls at w with w^2 -+ w speed / 2 = 10000. Stiffer ones fill the matrix.
    speeds, turning = np.linspace(20, 200, 19), np.kron(np.eye(4), [[0, 0.5], [-0.5, 0]])
    stiffness = np.diag(np.repeat([1e4, 1e6, 2e6, 3e6], 2))
    words = ["--damping", saved("C.npy", [0.1 * np.eye(8) + speed * turning for speed in speeds])]
    run("quadratic", saved("K.npy", [stiffness] * 19), *words, "--mass", saved("M.npy", np.eye(8)), "-m", 4, "--follow",
        "--report", "r.json")
    said = execute(sys.executable, ROOT / "job_scripts/plots.py", "r.json", "c.png", "--rpm", *speeds * 30 / np.pi)
    critical = [float(row.split()[-2]) for row in said.stdout.splitlines() if "critical" in row]
    assert critical == pytest.approx(np.sqrt([1e4 / 1.5, 1e4 / 0.5]) * 30 / np.pi, rel=3e-3)


def test_hertz_and_an_open_interval():
    frequencies = np.sqrt(np.linalg.eigvalsh(line(30))) / (2 * np.pi)
    path = saved("K.npy", line(30))
    assert np.allclose(solve("eigenspace", path, "--hertz", "--interval=-inf:1.7")["frequencies"], frequencies[:3])
    entry = solve("quadratic", path, "--mass", saved("M.npy", np.eye(30)), "-m", 2, "--hertz", "--target", 2)
    assert np.allclose(entry["frequencies"], frequencies[3])


def test_singular_vectors_of_a_sparse_file_are_written():
    a = sp.random(900, 700, 0.01, "csc", random_state=0)
    sp.save_npz("A.npz", a)
    entry = solve("svd", "A.npz", "-m", 3, "--basis", "V.npy", "--left", "U.npy", ranks=3)
    assert entry["storage"] == "sparse" and entry["verified"]
    assert np.allclose(entry["singular_values"], np.linalg.svd(a.toarray(), compute_uv=False)[:3])
    assert np.allclose(a @ np.load("V.npy"), np.load("U.npy") * entry["singular_values"])


@pytest.mark.parametrize("command", ["eigenspace --which smallest", "invariant --target 0", "svd --which smallest",
                                     "quadratic --mass M0.npy --mass M1.npy --mass M2.npy"])
def test_a_transfer_carries_labels_over_a_checkpoint(command):
    sizes, words = (20, 23, 27), [*command.split(), "-m", 2, "--follow", "--report", "r.json", "--checkpoint", "saved"]
    for k, (n, before) in enumerate(zip(sizes, (1, *sizes))):
        hats = 1 - abs(np.subtract.outer(np.arange(1, n + 1) * (before + 1) / (n + 1), np.arange(1, before + 1)))
        saved(f"K{k}.npy", line(n)), saved(f"M{k}.npy", np.eye(n)), saved(f"P{k}.npy", np.maximum(hats, 0))
    shorter = " ".join(map(str, words)).replace(" --mass M2.npy", "").split()
    run(*shorter, "K0.npy", "K1.npy", "--transfer", "P1.npy")
    run(*words, "K0.npy", "K1.npy", "K2.npy", "--transfer", "P1.npy", "--transfer", "P2.npy")
    assert [entry["modes"] for entry in solves()] == [[1, 2]] * 3 and solves()[2]["n"] == 27
    refused(*shorter, "K0.npy", "K1.npy", "--transfer", "P2.npy", naming="must be 23 x 20")
    assert Path("saved/checkpoint-solve-2.json").exists()


def test_a_long_search_by_products_makes_up_no_mode():
    """No search clears the crowd of a lightly damped chain, but none may cast doubt on the digits of its roots."""
    n = 750
    stiffness, one = sp.diags([-1, 2, -1], [-1, 0, 1], (n, n)), sp.identity(n)
    sp.save_npz("A.npz", sp.bmat([[None, one], [-stiffness, -0.01 * (one + stiffness)]], "csr"))
    run("invariant", "A.npz", "-m", 2, "--which", "rightmost", "--report", "r.json", ranks=1)
    lowest = 4 * np.sin(np.pi / (2 * n + 2)) ** 2
    assert solves()[0]["eigenvalues"][0][0] == pytest.approx(np.roots([1, 0.01 * (1 + lowest), lowest]).max(), rel=1e-7)
    assert max(solves()[0]["eigenvalue_error_estimates"]) < 1e-8
