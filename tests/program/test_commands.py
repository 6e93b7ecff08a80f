"""Each command from a file to a report."""
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.linalg as sl
import scipy.sparse as sp

from harness import PROGRAM, execute, judge, refused, run, saved, sequence, solve, solves, symmetric


def test_a_sequence_is_reported_once_and_compared_with_slepc():
    matrices, paths = sequence(90, 3)
    done = run("eigenspace", *paths, "-m", 4, "--basis", "X{k}.mtx", "--report", "r.json", "--compare", "slepc",
               "--grid", "2x2", "--block-size", 7, ranks=4)
    report = json.loads(Path("r.json").read_text())
    assert (report["format"], report["grid"], report["block_size"], report["complete"]) == (1, [2, 2], 7, True)
    for k, entry in enumerate(report["solves"]):
        judge(matrices[k], entry, scipy.io.mmread(f"X{k}.mtx"))
        assert entry["reference"]["eigenvalue_error"] < 1e-11 and entry["reference"]["distance"] < 1e-8
        assert (entry["start"] == "previous") == (k > 0)
        assert done.stderr.count(f"A{k}.npy  step") == len(entry["history"])
        assert done.stdout.count(f"A{k}.npy: converged") == 1


def test_probes_verify_a_large_sequence_and_notice_a_dive():
    n, m = 2400, 6
    rng = np.random.default_rng(0)
    mirror, turn = rng.standard_normal((2, n))
    drift = np.concatenate([np.linspace(1, 0.5, 14), np.linspace(0.4, -1, n - 14)])
    # The last eigenvector stays orthogonal to the block, so no residual shows that it has just passed the edge.
    dive = np.append(drift[:-1], drift[m - 1] + 1e-6)
    spectra = [drift, drift, dive, dive]
    for k, spectrum in enumerate(spectra):
        v = mirror + 1e-3 * k * turn
        v[-1] = 0
        v *= np.sqrt(2) / np.linalg.norm(v)
        w = spectrum * v - (v @ (spectrum * v)) / 2 * v
        np.save(f"A{k}.npy", np.diag(spectrum) - np.outer(v, w) - np.outer(w, v))
    # This tolerance rules out a start by Lanczos's method, whose preconditioner is too weak for probes.
    run("eigenspace", *(f"A{k}.npy" for k in range(4)), "-m", m, "--tol", 2e-11, "--report", "r.json")
    for spectrum, entry in zip(spectra, solves()):
        assert entry["verified"] and np.allclose(entry["eigenvalues"], np.sort(spectrum)[:-m - 1:-1], 0, 1e-11)
    assert [entry["start"] == "previous" for entry in solves()] == [False, True, False, True]
    # The probes that exposed the dive could have missed it too, so their risk counts.
    assert [entry["verification_risk"] for entry in solves()][1:] == [1e-12, 2e-12, 1e-12]
    run("eigenspace", "A0.npy", "A1.npy", "-m", m, "--no-probes", "--report", "r.json")
    assert [(entry["verified"], entry["verification_risk"]) for entry in solves()] == [(True, 0), (True, 0)]


def test_probes_verify_an_interior_window_and_expose_an_intruder():
    n, target = 1750, 0.4003
    spectrum = np.linspace(0, 1, n)
    intruded = np.append(spectrum[:-1], target)
    for k, values in enumerate([spectrum, spectrum + 1e-5, intruded]):
        np.save(f"A{k}.npy", np.diag(values))
    window = "-m", 6, "--which", "nearest", "--target", target, "--report", "r.json"
    run("eigenspace", "A0.npy", "A1.npy", "A2.npy", *window)
    assert [(entry["start"] == "previous", entry["verification_risk"]) for entry in solves()] == [
        (False, 1e-12), (True, 1e-12), (False, 2e-12)]
    assert np.allclose(solves()[2]["eigenvalues"], intruded[np.argsort(abs(intruded - target))[:6]], 0, 1e-12)
    run("eigenspace", "A0.npy", *window, "--no-probes")
    assert (solves()[0]["verified"], solves()[0]["verification_risk"]) == (True, 0)


@pytest.mark.parametrize("storage", ["dense", "sparse"])
def test_a_complex_pencil(storage):
    g = np.random.default_rng(1).standard_normal((40, 40))
    a, b = symmetric(40) + 0.1j * (g - g.T), 2 * np.eye(40) + symmetric(40, 2)
    entry = solve("eigenspace", saved("A.npy", a), "--mass", saved("B.npy", b), "-m", 3, "--which", "smallest",
                  "--storage", storage, "--basis", "X.npy", "--compare", "slepc", ranks=3)
    x = np.load("X.npy")
    assert np.allclose(entry["eigenvalues"], sl.eigvalsh(a, b)[:3], rtol=0, atol=1e-11)
    assert abs(x.conj().T @ b @ x - np.eye(3)).max() < 1e-12
    assert entry["verified"] and entry["reference"]["eigenvalue_error"] < 1e-10


def test_each_matrix_may_have_its_own_mass_and_a_loose_tolerance():
    matrices, paths = sequence(80, 3)
    masses = [2 * np.eye(80) + symmetric(80, 2 + k // 2) * 1e-3 for k in range(3)]
    words = [word for k, b in enumerate(masses) for word in ("--mass", saved(f"B{k}.npy", b))]
    done = run("eigenspace", *words, *paths, "-m", 5, "--reduce", 1e-2, "--verbose", "--report", "r.json")
    for k, entry in enumerate(solves()):
        errors = abs(entry["eigenvalues"] - sl.eigvalsh(matrices[k], masses[k])[:-6:-1])
        assert entry["verified"] and entry["mass"] == f"B{k}.npy" and (errors <= entry["eigenvalue_error_bounds"]).all()
        assert (1e-11 < entry["residual"] <= 1e-2 * entry["history"][0]["residual"]) == (k > 0)
        assert entry["stages"][0]["name"] == entry["plan"][0] and entry["plan"][-1] in done.stderr
    assert "(its error bound)" in done.stdout
    refused("eigenspace", *paths, *words[:4], "-m", 5, naming="--mass is given 2 times for 3 matrices")


@pytest.mark.parametrize("storage", ["dense", "sparse"])
def test_a_penalty_does_not_excuse_asymmetry(storage):
    a = np.array([[1e30, 0, 0], [0, 2, -1], [0, 0, 2]])
    refused("eigenspace", saved("A.npy", a), "-m", 1, "--storage", storage, naming="not symmetric")


def test_a_large_sparse_file_stays_sparse():
    line = sp.diags([-1, 2, -1], [-1, 0, 1], (60, 60))
    scipy.io.mmwrite("grid.mtx", sp.kronsum(line, line), symmetry="symmetric")
    entry = solve("eigenspace", "grid.mtx", "-m", 3, "--which", "smallest")
    modes = 4 * np.sin(np.array([1, 2]) * np.pi / 122) ** 2
    assert np.allclose(entry["eigenvalues"], [2 * modes[0], modes.sum(), modes.sum()], rtol=0, atol=1e-12)
    assert entry["storage"] == "sparse" and entry["verified"]


def test_the_other_commands_agree_with_scipy():
    run("generate", "hamiltonian", "-n", 30, "-o", "H.npy")
    entry = solve("lagrangian", "H.npy", "--basis", "X.npy", "--compare", "slepc")
    judge(np.load("H.npy"), entry, np.load("X.npy"))
    assert entry["reference"]["distance"] < 1e-8

    y = np.random.default_rng(0).standard_normal((30, 15))
    angles = np.sort(sl.subspace_angles(np.load("X.npy"), y))
    entry = solve("distance", "X.npy", saved("Y.npy", y), ranks=3)
    assert np.allclose(entry["principal_angles"], angles)
    assert np.isclose(entry["distance"], np.sqrt(2 * angles @ angles))

    run("generate", "nonnormal", "-n", 80, "-o", "N.npy")
    entry = solve("invariant", "N.npy", "-m", 3, "--compare", "slepc")
    assert np.allclose(np.array(entry["eigenvalues"])[:, 0], [0, 0, -2 / 80, -2 / 80], rtol=0, atol=1e-10)
    assert entry["reference"]["eigenvalue_error"] < 1e-10 and "conjugate pair" in entry["notes"][0]

    run("generate", "regulator", "-n", 24, "-o", "lq.npy")
    solve("riccati", *(word for k in "ABQR" for word in (f"--{k}", f"lq_{k}.npy")), "--gain", "K.csv")
    a, b, q, r = (np.load(f"lq_{k}.npy") for k in "ABQR")
    assert np.allclose(np.loadtxt("K.csv", delimiter=","), b.T @ sl.solve_continuous_are(a, b, q, r), atol=1e-9)

    rows = "".join(f"sample {k},{u},{v}\n" for k, (u, v) in enumerate(y[:, :2]))
    Path("table.csv").write_text("name,height,width\n" + rows)
    entry = solve("pca", "table.csv", "-m", 2, "--standardize", "--scores", "scores.npy")
    assert np.allclose(entry["eigenvalues"], np.linalg.eigvalsh(np.corrcoef(y[:, :2].T))[::-1])
    assert np.allclose(np.load("scores.npy").var(axis=0, ddof=1), entry["eigenvalues"])
    assert entry["columns"] == ["height", "width"]


@pytest.mark.parametrize("workload", ["flat", "molecule", "kernel"])
def test_a_workload_is_the_same_on_any_grid(workload):
    run("generate", workload, "-n", 64, "--seed", 3, "-o", "one.npy", ranks=1)
    run("generate", workload, "-n", 64, "--seed", 3, "-o", "six.npy", "--block-size", 5, ranks=6)
    a = np.load("one.npy")
    assert abs(a - np.load("six.npy")).max() < 1e-13 and (a == a.T).all()
    assert workload != "flat" or np.allclose(np.linalg.eigvalsh(a), np.linspace(0, 1, 64))


@pytest.mark.parametrize("kind, order, version", [(">f8", "F", 1), ("<f4", "C", 2), (">i2", "C", 3), ("<f2", "F", 1)])
def test_npy_variants(kind, order, version):
    a = np.array([[1, -2, 3], [-4, 5, 7], [0, 2, -9]])
    with open("A.npy", "wb") as file:
        np.lib.format.write_array(file, np.array(a, kind, order=order), (version, 0))
    solve("invariant", "A.npy", "-m", 1, "--which", "leftmost", "--basis", "x.npy")
    x = np.load("x.npy")
    assert np.allclose(a @ x, np.linalg.eigvals(a).real.min() * x)


def test_a_file_over_2_gib():
    n = 16500
    a = np.lib.format.open_memmap("A.npy", "w+", float, (n, n))
    a[0, -1] = a[-1, 0] = 3
    a[-1, -1] = 8
    a.flush()
    assert Path("A.npy").stat().st_size > 2**31
    assert np.isclose(solve("eigenspace", "A.npy", "-m", 1, "--storage", "sparse")["eigenvalues"][0], 9)
    Path("A.npy").unlink()


def test_an_unconverged_solve_still_delivers():
    entry = solve("eigenspace", saved("A.npy", symmetric(50)), "-m", 2, "--max-steps", 0, "--basis", "X.npy", code=3)
    assert entry["status"] == "max-steps" and entry["verified"] is None and np.load("X.npy").shape == (50, 2)


def test_petsc_options_arrive_and_a_mistyped_one_is_named():
    saved("A.npy", symmetric(50))
    done = run("eigenspace", "A.npy", "-m", 2, "--", "-ksp_type", "gmres", "-ksp_view", "-ksp_moniter")
    assert "type: gmres" in done.stdout
    assert done.stderr.count("-ksp_moniter") == 1 and "-ksp_view" not in done.stderr
    refused("eigenspace", "A.npy", "-m", 2, "--", "-ksp_type", "nonsense", naming="nonsense")


def test_names_stay_text():
    name = 'a "b"; $(c) \\ {x}\n.npy'
    assert solve("eigenspace", saved(name, symmetric(5)), "-m", 1)["input"] == name


def test_it_runs_without_mpirun_and_into_a_closed_pipe():
    assert "Examples:" in execute(PROGRAM, "--help").stdout
    words = [PROGRAM, "eigenspace", saved("A.npy", symmetric(50)), "-m", "2", "--report", "r.json", "--quiet"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b"" and process.wait() == 0
    assert solves()[0]["status"] == "converged"


@pytest.mark.parametrize("arguments, naming", [
    ("eigenspace A.npy", "-m is required"),
    ("eigenspace A.npy -m 7", "-m 7"),
    ("eigenspace A.npy -m 2 --tol nan", "--tol"),
    ("eigenspace A.npy -m 2 --grid 3x2", "3x2"),
    ("eigenspace A.npy -m 2 --wich smallest", "--wich"),
    ("eigenspace G.npy -m 2", "grassmann invariant"),
    ("eigenspace A.npy --start dependent.npy", "dependent.npy: the start is rank-deficient"),
    ("eigenspace A.npy -m 2 --mass A.npy", "not positive definite"),
    ("eigenspace A.npy -m 2 --basis absent/X.npy", "absent/X.npy"),
    ("eigenspace A.npy -m 2 --basis ./A.npy", "also an input"),
    ("eigenspace A.npy A.npy -m 2 --basis X.npy", "{k}"),
    ("eigenspace A.npy nan.npy -m 2", "nan.npy: the entry in row 1, column 1 is NaN"),
    ("lagrangian complex.npy", "complex"),
    ("invariant G.npy -m 2 --which nearest", "--target"),
    ("riccati --A G.npy --B G.npy --Q G.npy --R A.npy", "Q must be symmetric"),
])
def test_bad_input_gets_one_message_and_writes_nothing(arguments, naming):
    a = symmetric(6)
    files = {"A": a, "G": np.triu(a), "dependent": a[:, [0, 0]], "nan": a * np.nan, "complex": a + 0j}
    for name, matrix in files.items():
        saved(f"{name}.npy", matrix)
    before = sorted(Path().iterdir())
    refused(*arguments.split(), "--report", "r.json", naming=naming)
    assert sorted(Path().iterdir()) == before
