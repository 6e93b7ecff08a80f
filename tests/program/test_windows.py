"""Interior windows, nonsymmetric pencils and sequences of plants, through the program."""
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg

from harness import refused, run, saved, solve, solves, symmetric


def test_an_interval_may_empty_and_fill_again_across_a_checkpoint():
    paths = [saved(f"A{k}.npy", np.diag(np.arange(30.0) + shift)) for k, shift in enumerate([0, 0.5, 1.05])]
    words = "--interval=4.9:5.2", "--checkpoint", "saved", "--basis", "X{k}.npy", "--report", "r.json"
    run("eigenspace", *paths[:2], *words)
    run("eigenspace", *paths, *words, "--eigenvalues", "values.npy", ranks=3)
    assert [entry["m"] for entry in solves()] == [1, 0, 1] and all(entry["verified"] for entry in solves())
    assert np.load("X1.npy").shape == (30, 0)
    assert np.load("values.npy").ravel() == pytest.approx([5, np.nan, 5.05], nan_ok=True)
    refused("eigenspace", *paths, "--interval=4:6", "--checkpoint", "saved", naming="--interval")


@pytest.mark.parametrize("window", [("-m", 4, "--target", 0.1), ("--interval=-0.1:0.05",)])
def test_slepc_finds_the_same_interior_eigenvalues(window):
    entry = solve("eigenspace", saved("A.npy", symmetric(60)), *window, "--compare", "slepc",
                  "--mass", saved("B.npy", np.eye(60) + 0.2 * symmetric(60, 1)))
    assert entry["m"] >= 4 and entry["reference"]["eigenvalue_error"] < 1e-11 and entry["reference"]["distance"] < 1e-7


def test_windows_that_contradict_themselves_are_refused():
    a = saved("A.npy", symmetric(8))
    refused("eigenspace", a, "--interval=2:1", naming="--interval")
    refused("eigenspace", a, "--interval=1:2", "-m", 2, naming="takes no -m")
    refused("eigenspace", a, "-m", 2, "--target", "1+2i", naming="real number")


def test_a_sequence_of_pencils_agrees_with_slepc_and_resumes():
    a, e = np.random.default_rng(0).standard_normal((2, 40, 40))
    a, b = 0.1 * a - np.diag(np.arange(40.0)), np.diag(np.r_[np.ones(30), np.zeros(10)])
    paths = [saved(f"A{k}.npy", a + 1e-3 * k * e) for k in range(3)]
    words = "--mass", saved("B.npy", b), "-m", 3, "--compare", "slepc", "--checkpoint", "saved", "--report", "r.json"
    run("invariant", *paths[:2], *words)
    run("invariant", *paths, *words)
    assert [entry["start"] for entry in solves()[1:]] == ["previous", "checkpoint"]
    for entry in solves():
        assert entry["verified"] and entry["mass"] == "B.npy" and entry["reference"]["eigenvalue_error"] < 1e-10


def test_a_sequence_of_plants_gives_scipys_solutions_and_resumes():
    rng = np.random.default_rng(0)
    a, b, s = rng.standard_normal((12, 12)) / 3, rng.standard_normal((12, 3)), 0.05 * rng.standard_normal((12, 3))
    for k in range(3):
        np.savez(f"P{k}.npz", A=a * (1 + 0.01 * k), B=b, Q=np.eye(12), R=np.eye(3), S=s)
    words = "--S", "P0.npz", "--discrete", "--solution", "X{k}.npy", "--checkpoint", "saved", "--report", "r.json"
    run("riccati", "P0.npz", "P1.npz", *words)
    run("riccati", "P0.npz", "P1.npz", "P2.npz", *words)
    assert [entry["start"] for entry in solves()[1:]] == ["previous", "checkpoint"]
    for k in range(3):
        exact = scipy.linalg.solve_discrete_are(a * (1 + 0.01 * k), b, np.eye(12), np.eye(3), s=s)
        assert np.load(f"X{k}.npy") == pytest.approx(exact, abs=1e-10 * abs(exact).max())
    refused("riccati", "P0.npz", "P1.npz", "P2.npz", *words[:2], *words[3:], naming="--discrete")
    refused("riccati", "P0.npz", "P1.npz", "P2.npz", "--A", "P0.npz", "--A", "P1.npz", naming="--A is given 2 times")
    refused("riccati", "P0.npz", "--A", "P0.npz", "--A", saved("small.npy", a[:5, :5]), "--gain", "K{k}.npy",
            naming="small.npy")
    assert not Path("K0.npy").exists()
