"""Files as R, pandas, SciPy and MATLAB save them, and outputs that must destroy nothing."""
import csv
import gzip
import json
import os
import shlex
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from harness import PROGRAM, execute, judge, refused, run, saved, sequence, solve, solves, symmetric

DATA = np.random.default_rng(5).normal([9, 2, 40], [1, 0.5, 3], (25, 3)).round(2)
BANDED = np.triu(np.tril(symmetric(12), 2), -2)


def table(header, row, separator=","):
    lines = [row.format(x=separator.join(map(str, x)), i=i, code=7919 * (i + 1) % 1000) for i, x in enumerate(DATA)]
    Path("t.csv").write_text("\n".join(([header] if header else []) + lines) + "\n")
    return "t.csv"


@pytest.mark.parametrize("header, row, separator, options", [
    ('"p" "q" "r"', '"{code}" {x}', " ", []),
    ("p\tq\tr", "{code}\t{x}", "\t", []),
    ("p,patientId,q,r", None, ",", []),
    (",Unnamed: 0.1,Unnamed: 0,p,q,r", "{i},{i},{code},{x}", ",", []),
    ("date,p,q,r", "202402{i:02},{x}", ",", []),
    ("p;q;r;fiscal year", "{x};19{i:02}", ";", []),
    ("name,700,650,600", "leaf {i},{x}", ",", []),
    ("900.5,901.0,901.5", "{x}", ",", []),
    (",3,5,8", "{code},{x}", ",", []),
    ("# made by hand\nplot,p,q,r", "%{code},{x}", ",", []),
    ("site,p,q,r,kind", "north,{x},oak", ",", []),
    ("7,1,30", "{x}", ",", ["--header", "yes"]),
    ("", "{code},{x}", ",", ["--columns", "2,3,4"]),
    ("n,p,q,r", "{code},{x}", ",", ["--columns", "r, p,q"])])
def test_labels_are_not_taken_for_variables(header, row, separator, options):
    if row is None:
        Path("t.csv").write_text(header + "".join(f"\n{p},{i * 31 % 97},{q},{r}" for i, (p, q, r) in enumerate(DATA)))
    entry = solve("pca", table(header, row, separator) if row else "t.csv", "-m", 3, *options)
    assert entry["samples"] == len(DATA)
    assert np.allclose(entry["eigenvalues"], np.linalg.eigvalsh(np.cov(DATA.T))[::-1], rtol=1e-10)


@pytest.mark.parametrize("corner, column", [("n/a", [-1.25, 0]), ("#REF!", [-1.25, 0]), ("", [0, 0])])
def test_a_symmetric_matrix_with_a_damaged_first_cell_is_no_labelled_table(corner, column):
    Path("a.csv").write_text(f"{corner},{column[0]},{column[1]}\n{column[0]},3.5,0.5\n{column[1]},0.5,4.25\n")
    refused("eigenspace", "a.csv", "-m", 1, naming="a.csv")


def test_numbers_that_label_both_axes_get_a_warning():
    Path("a.csv").write_text(",-1.25,0\n-1.25,3.5,0.5\n0,0.5,4.25\n")
    assert "taken as labels" in run("eigenspace", "a.csv", "-m", 1).stderr


def test_a_doubtful_column_or_row_is_kept_with_a_warning():
    done = run("pca", table("built,p,q,r", "19{i:02},{x}"), "-m", 1)
    assert "'built') may be a date" in done.stderr and "--columns" in done.stderr
    assert "'built', 'p', 'q', 'r'" in done.stdout
    assert "--header" in run("pca", table("8,20,41", "{x}"), "-m", 1).stderr
    refused("pca", table("p,q,r", "{x}"), "-m", 1, "--columns", "p,s", naming="no column 's'")


def test_scores_and_loadings_carry_labels_as_text():
    run("pca", table('who,p,"=1+1",r', '"@a""{i}",{x}'), "-m", 2, "--scores", "s.csv", "--basis", "b.csv", ranks=3)
    scores, basis = (list(csv.reader(Path(name).read_text().splitlines())) for name in ("s.csv", "b.csv"))
    assert [row[0] for row in scores] == [""] + [f"'@a\"{i}" for i in range(len(DATA))]
    assert basis[0] == ["", "PC1", "PC2"] and [row[0] for row in basis[1:]] == ["p", "'=1+1", "r"]
    assert solve("pca", "t.csv", "--start", "b.csv")["newton_steps"] == 0


def save_version_7_3(path, a):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("K", data=a.T, compression="gzip").attrs["MATLAB_class"] = np.array("double", "S7")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


@pytest.mark.parametrize("kind", ["csr", "csc", "coo", "dia", "bsr", "savez", "mat", "sparse mat", "7.3"])
def test_archives_are_read(kind):
    a = BANDED if kind == "7.3" else BANDED + 1j * (np.eye(12, k=1) - np.eye(12, k=-1))
    name = "a.npz" if kind in ("csr", "csc", "coo", "dia", "bsr", "savez") else "a.mat"
    if kind == "savez":
        np.savez_compressed(name, K=np.asfortranarray(a))
    elif kind == "7.3":
        save_version_7_3(name, a)
    elif name == "a.mat":
        scipy.io.savemat(name, {"K": a if kind == "mat" else scipy.sparse.csc_matrix(a), "n": 12}, do_compression=True)
    else:
        sparse = scipy.sparse.csr_matrix(a)
        scipy.sparse.save_npz(name, sparse.tobsr((2, 3)) if kind == "bsr" else sparse.asformat(kind))
    judge(a, solve("eigenspace", name, "-m", 3, "--basis", "X.npy"), np.load("X.npy"))
    Path(name).write_bytes(Path(name).read_bytes()[:-60])
    refused("eigenspace", name, "-m", 3, naming="cut short")


def test_one_file_supplies_a_riccati_problem_and_a_member_can_be_named():
    scipy.io.savemat("plant.mat", {"A": np.zeros((1, 1)), "B": 2, "Q": 9, "R": 1})
    run("riccati", "plant.mat", "--solution", "X.npy")
    assert np.allclose(np.load("X.npy"), 1.5)
    np.savez("two.npz", K=BANDED, M=2 * np.eye(12))
    refused("eigenspace", "two.npz", "-m", 1, naming="'K', 'M'")
    refused("eigenspace", "two.npz:K", "-m", 1, "--report", "two.npz", naming="also an input")
    entry = solve("eigenspace", "two.npz:K", "--mass", "two.npz:M", "-m", 1)
    assert np.isclose(2 * entry["eigenvalues"][0], np.linalg.eigvalsh(BANDED)[-1])


def test_the_other_matrices_tell_whether_b_has_a_header():
    a, q, r = saved("A.npy", np.eye(3, k=-1)), saved("Q.npy", np.eye(3)), saved("R.npy", np.eye(2))
    for name, text in ("plain", "0 1\n1 0\n0 0\n"), ("headed", "0 1\n0 1\n1 0\n0 0\n"):
        Path(name).write_text(text)
        run("riccati", "--A", a, "--B", name, "--Q", q, "--R", r, "--solution", name + ".npy")
    assert np.array_equal(np.load("plain.npy"), np.load("headed.npy"))


@pytest.mark.parametrize("order", "CF")
def test_a_stack_is_a_sequence_with_a_line_and_a_row_for_each_matrix(order):
    stack = np.array([BANDED + k * np.eye(12) for k in range(12)], order=order)
    lines = run("eigenspace", saved("s.npy", stack), "-m", 2, "--eigenvalues", "e.csv", ranks=3).stdout.splitlines()
    assert len(lines) == 12 and lines[4].startswith("[5/12] s.npy:4: converged") and "left" in lines[4]
    assert np.allclose(np.loadtxt("e.csv", delimiter=",", skiprows=1, usecols=(1, 2)),
                       np.linalg.eigvalsh(stack)[:, :-3:-1])
    refused("pca", "s.npy", "-m", 1, naming="12 matrices")


@pytest.mark.parametrize("storage", ["dense", "sparse"])
def test_one_triangle(storage):
    words = ["eigenspace", saved("L.npy", np.tril(BANDED)), "-m", 2, "--storage", storage]
    refused(*words, naming="--triangle lower")
    refused(*words, "--triangle", "upper", naming="name the other")
    saved("L.npy", np.tril(BANDED) + np.triu(np.full((12, 12), np.nan), 1))
    judge(BANDED, solve(*words, "--triangle", "lower", "--basis", "X.npy"), np.load("X.npy"))


def test_single_complex_petsc_values_are_doubted_until_named():
    header = np.array([1211216, 2, 2, -1], ">i4").tobytes()
    Path("c.petsc").write_bytes(header + np.diag([3, 1]).astype(">c8").tobytes())
    assert "--petsc-scalars" in run("eigenspace", "c.petsc", "-m", 1).stderr
    assert np.isclose(solve("eigenspace", "c.petsc", "-m", 1, "--petsc-scalars", "complex-single")["eigenvalues"][0], 3)


def test_a_shells_order_gets_a_warning():
    names = [saved(f"H{k}.npy", BANDED) for k in (1, 10, 2)]
    assert "H10.npy comes before H2.npy" in run("eigenspace", *names, "-m", 1).stderr
    assert "comes before" not in run("eigenspace", names[2], names[0], "-m", 1).stderr


def test_no_output_replaces_a_matrix():
    first, second = sequence(20, 2)[1]
    before = Path(first).read_bytes()
    refused("eigenspace", "-m", 2, "--report", first, second, naming="not a report")
    refused("eigenspace", second, "--start", first, "--eigenvalues", first, naming="also an input")
    assert Path(first).read_bytes() == before


def test_streams_are_written_in_place():
    names = sequence(20, 2)[1]
    assert len(json.loads(run("eigenspace", *names, "-m", 2, "--report", "-").stdout)["solves"]) == 2
    Path("log").write_text("before\n")
    execute("bash", "-c", f"{shlex.quote(str(PROGRAM))} eigenspace A0.npy -m 2 --report /dev/stdout >> log")
    assert Path("log").read_text().startswith("before\n") and '"solves"' in Path("log").read_text()
    os.mkfifo("pipe.csv")
    with subprocess.Popen(["cat", "pipe.csv"], stdout=subprocess.PIPE, text=True) as reader:
        run("eigenspace", "A0.npy", "-m", 2, "--basis", "pipe.csv", ranks=3)
        assert np.loadtxt(reader.stdout, delimiter=",").shape == (20, 2)


def test_awkward_paths(monkeypatch):
    folder = Path("12:30", "f" * 200, "g" * 200)
    folder.mkdir(parents=True)
    monkeypatch.chdir(folder)
    Path(saved("A.npy", BANDED)).rename("A")
    judge(BANDED, solve("eigenspace", "A", "-m", 2, "--basis", "ufs:X.npy"), np.load("ufs:X.npy"))


def test_a_checkpoint_goes_on_with_a_longer_list():
    names, mass = sequence(20, 3)[1], saved("B.npy", 2 * np.eye(20))
    options = ["-m", 2, "--checkpoint", "saved", "--report", "r.json", "--mass", mass]
    run("eigenspace", *names[:2], *options)
    earlier = solves()
    run("eigenspace", *names, *options, "--mass", mass, "--mass", saved("C.npy", np.eye(20)))
    assert [entry["seconds"]["solve"] for entry in solves()[:2]] == [entry["seconds"]["solve"] for entry in earlier]
    assert solves()[2]["start"] == "checkpoint"
    refused("eigenspace", *names, *options, naming="another matrix than B.npy")
    refused("eigenspace", *names[:2], *options, naming="another list")


def test_too_much_input_is_refused_or_stopped_early():
    Path("tall.csv.gz").write_bytes(gzip.compress(b"0.5,2,3\n" * 10**6) * 100)
    refused("eigenspace", "tall.csv.gz", "-m", 1, naming="must be square")
    assert "while reading" in run("pca", "tall.csv.gz", "-m", 1, "--time-limit", 0, "--report", "r.json", code=3).stderr
    assert json.loads(Path("r.json").read_text())["complete"] is False
