"""Files as engineering codes export them, and files that are larger than any batch of a reader or a writer."""
import gzip
import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.linalg as sl
import scipy.sparse as sp

from harness import execute, refused, run, saved, solve, symmetric

K = sp.diags([-1.5, np.linspace(4, 9, 12), -1.5], [-1, 0, 1], (12, 12)).tocsc()
# The first and the last unknown have no mass, so its list lacks them.
M = sp.diags(np.r_[0, np.linspace(1, 2, 10), 0]).tocsc()
LOWEST = np.sort(1 / sl.eigvalsh(M.toarray(), K.toarray())[-3:])


def lowest(*words):
    return solve("eigenspace", *words, "-m", 3, "--which", "smallest")["eigenvalues"]


def listed(name, matrix, line, head="", newline="\n"):
    rows, columns, values = sp.find(matrix)
    Path(name).write_text(head + "".join(map(line, rows, columns, values)), newline=newline)
    return name


def compress(parent, name, matrix):
    group = parent.create_group(name)
    group.update(data=matrix.data, indices=matrix.indices, indptr=matrix.indptr)
    group.attrs.update(shape=matrix.shape, format=matrix.format)


@pytest.mark.parametrize("part, line, ends", [
    (sp.csc_matrix, lambda i, j, v: f"{i} {j} {v}\n", {"head": "% Model: drum.mph\n"}),
    (sp.csc_matrix, lambda i, j, v: f"{i + 1};{j + 1};{v}\n".replace(".", ","),
     {"head": "\ufeffrow;column;value\n", "newline": "\r\n"}),
    (sp.tril, lambda i, j, v: f"{i // 3 * 7 - 8},{i % 3 + 1}, {j // 3 * 7 - 8},{j % 3 + 1}, {v:22.15e}\n", {}),
], ids=["from 0", "spreadsheet", "nodes"])
def test_a_mass_is_numbered_as_the_list_of_its_stiffness(part, line, ends):
    k, m = listed("K.txt", part(K), line, **ends), listed("M.txt", M, line, **ends)
    assert np.allclose(lowest(k, "--mass", m), LOWEST)


@pytest.mark.skipif(not shutil.which("ccx"), reason="it needs CalculiX")
def test_the_matrices_of_calculix_give_its_frequencies():
    nodes = [f"{1 + 4 * k + c}, {k / 10}, {0.04 * (c in (1, 2))}, {0.03 * (c > 1)}" for k in range(9) for c in range(4)]
    bricks = [", ".join(map(str, [k + 1, *range(4 * k + 1, 4 * k + 9)])) for k in range(8)]
    for job, option in ("modes", ""), ("matrices", ", SOLVER=MATRIXSTORAGE"):
        Path(f"{job}.inp").write_text("\n".join([
            "*NODE", *nodes, "*ELEMENT, TYPE=C3D8, ELSET=BEAM", *bricks, "*BOUNDARY",
            *(f"{k}, 1, 3" for k in (1, 2, 3, 4)),
            "*MATERIAL, NAME=STEEL", "*ELASTIC", "2.1e11, 0.3", "*DENSITY", "7850",
            "*SOLID SECTION, ELSET=BEAM, MATERIAL=STEEL", "*STEP", f"*FREQUENCY{option}", "3", "*END STEP", ""]))
        execute("ccx", job, code=None)
    printed = re.findall(r"^ +[123] +(\S+) +\S+ +\S+ +\S+$", Path("modes.dat").read_text(), re.M)[:3]
    assert np.allclose(lowest("matrices.sti", "--mass", "matrices.mas"), np.array(printed, float), rtol=2e-6)


@pytest.mark.parametrize("name", ["job.con", "job.sph", "job.str", "JOB.STI.gz"])
def test_every_matrix_of_calculix_is_mirrored(name):
    text = Path(listed("K", sp.triu(K), lambda i, j, v: f"{i + 1} {j + 1} {v}\n")).read_bytes()
    Path(name).write_bytes(gzip.compress(text) if name.endswith(".gz") else text)
    assert np.isclose(solve("invariant", name, "-m", 1)["eigenvalues"][0][0], sl.eigvalsh(K.toarray())[-1])


def check_read_as(name, a):
    value = solve("invariant", name, "-m", 1, "--basis", "X.npy")["eigenvalues"][0][0]
    assert np.allclose(a @ np.load("X.npy"), value * np.load("X.npy"))


LOPSIDED = sp.csc_matrix([[1, 0, -0.75], [0.25, 2, 0], [0, 12.5, 30]])


@pytest.mark.parametrize("sign", [{"format": np.bytes_("csc")}, {"format": "CSC"}, {"barcodes": [b"A", b"C", b"G"]}])
def test_a_data_set_may_tell_that_hdf5_compresses_columns(sign):
    with h5py.File("A.h5", "w") as file:
        file.create_group("A").update(data=LOPSIDED.data, indices=LOPSIDED.indices, indptr=LOPSIDED.indptr, **sign)
    check_read_as("A.h5", LOPSIDED)


@pytest.mark.parametrize("form, field", [
    ("(1P,3F12.4)", lambda value: f"{10 * value:12.4f}"),
    ("(-2P3F12.6)", lambda value: f"{value / 100:12.6f}"),
    ("(3F8.3)", lambda value: f"{round(1000 * value):8}"),
    ("(3E12.2)", lambda value: f"{round(1000 * value):9}D-1"),
    ("( 3(1X, 1PE11.4) )", "{:12.4E}".format),
    ("(3E12.4)", lambda value: f"{value:12.4E}".replace("E+", "E ")),
])
def test_harwell_boeing_values_are_read_as_fortran_reads_them(form, field):
    values = [*map(field, LOPSIDED.data)]
    Path("A.rua").write_text("\n".join([
        "Lopsided", "4 1 1 2 0", "RUA 3 3 6 0", f"(4I2) (6I2) {form}", " 1 3 5 7", " 1 2 2 3 1 3",
        "".join(values[:3]), "".join(values[3:]), ""]))
    check_read_as("A.rua", LOPSIDED)


@pytest.mark.parametrize("separator", ", ")
def test_letters_that_end_like_a_no_break_space_stay_whole(separator):
    names = ["velocità", "Расход", "†x\u0820"]
    Path("t.txt").write_text("\n".join(separator.join(row) for row in [names, "127", "352", "614", "289"]), "utf-8")
    run("pca", "t.txt", "-m", 1, "--basis", "b.csv")
    assert [line.split(",")[0].strip('"') for line in Path("b.csv").read_text("utf-8").splitlines()[1:]] == names


def test_a_common_factor_is_applied_and_a_doubtful_one_refused():
    Path("K.txt").write_text("K =\n\n   1.0e+03 *\n\n    2.0000   -1.0000\n   -1.0000    2.0000\n")
    assert np.allclose(solve("eigenspace", "K.txt", "-m", 2)["eigenvalues"], [3000, 1000])
    Path("K.txt").write_text("Stiffness, all values times 1000\n2.5 -1\n-1 2.5\n")
    refused("eigenspace", "K.txt", "-m", 1, naming="factor")


def test_three_entries_that_pass_for_a_table_get_a_warning():
    Path("A.txt").write_text("1 1 2.5\n2 2 4\n3 3 7.5\n")
    assert "list of entries" in " ".join(solve("invariant", "A.txt", "-m", 1)["notes"])


def test_a_first_row_with_a_missing_cell_is_no_second_header():
    Path("t.csv").write_text("a,b,c\n,2,7\n3,5.25,2\n6,1,4\n2,8,9.5\n")
    refused("pca", "t.csv", "-m", 1, naming="line 2")


def test_labels_may_begin_with_a_percent_sign():
    Path("t.csv").write_text("what,a,b\n% fat,1,2\n% salt,2,5\n% water,4,3\n")
    assert solve("pca", "t.csv", "-m", 1)["samples"] == 3


def test_matlab_files_of_level_4_with_structures_and_with_stacks():
    scipy.io.savemat("old.mat", {"K": K, "M": M.toarray()}, format="4")
    assert np.allclose(lowest("old.mat:K", "--mass", "old.mat:M"), LOWEST)
    Path("cut.mat").write_bytes(Path("old.mat").read_bytes()[:-9])
    refused("eigenspace", "cut.mat:M", "-m", 1, naming="cut short")
    scipy.io.savemat("p.mat", {"Problem": {"A": K, "id": 7, "aux": {"mass": M.toarray()}}}, do_compression=True)
    assert np.allclose(lowest("p.mat", "--mass", "p.mat:Problem.aux.mass"), LOWEST)
    scipy.io.savemat("run.mat", {"Fock": np.ones((3, 3, 2)), "S": np.eye(3)})
    refused("eigenspace", "run.mat", "-m", 1, naming="'Fock'")


def test_a_plant_file_gives_its_descriptor_matrix():
    plant = {"A": symmetric(4), "B": np.eye(4, 2), "Q": np.eye(4), "R": np.eye(2), "E": np.diag([1.0, 2, 3, 4])}
    scipy.io.savemat("plant.mat", plant | {"N": 4})
    assert "matrix N of plant.mat is not used" in run("riccati", "plant.mat", "--solution", "X.npy").stderr
    assert np.allclose(np.load("X.npy"), sl.solve_continuous_are(*plant.values()))


@pytest.mark.parametrize("how", [{}, {"do_compression": True}, {"format": "4"}], ids=str)
def test_a_dense_mat_of_several_slabs_is_read_to_its_end(how):
    table = np.zeros((2**23 // 40 + 1000, 41), np.float32)
    table[::2, -1], table[::3, 0] = 8, 1
    scipy.io.savemat("t.mat", {"X": table}, **how)
    assert np.allclose(solve("pca", "t.mat", "-m", 1)["means"], table.mean(axis=0, dtype=float))


@pytest.mark.parametrize("name", ["A.rua", "A.txt", "A.mtx", "A.npz", "A.mat", "A.h5:rows", "A.h5:deep/columns"])
def test_a_sparse_file_of_several_batches_is_read_to_its_end(name):
    # The largest eigenvalue of a positive matrix depends on every entry.
    a = sp.random(601, 601, 0.7, "csc", random_state=0)
    scipy.io.hb_write("A.rua", a), scipy.io.mmwrite("A.mtx", a), scipy.io.savemat("A.mat", {"A": a})
    sp.save_npz("A.npz", a), listed("A.txt", a, lambda i, j, v: f"{i + 1} {j + 1} {v}\n")
    with h5py.File("A.h5", "w") as file:
        compress(file, "rows", a.tocsr()), compress(file, "deep/columns", a)
    entry = solve("invariant", name, "-m", 1, "--no-verify", "--storage", "sparse", "--basis", "X.npy", ranks=3)
    x = np.load("X.npy")
    assert np.linalg.norm(a @ x - entry["eigenvalues"][0][0] * x) < 1e-8 and abs(x).min() > 0.01


@pytest.mark.parametrize("name", ["S.npy", "S.csv", "S.mtx", "S.h5"])
def test_an_output_of_several_batches_is_the_same_on_any_grid(name):
    table = np.random.default_rng(0).standard_normal((110001, 2)) * [3, 1]
    with h5py.File("t.h5", "w") as file:
        file.create_dataset("samples", data=table, compression="gzip")
    load = {"npy": np.load, "csv": lambda path: np.loadtxt(path, delimiter=","), "mtx": scipy.io.mmread,
            "h5": lambda path: h5py.File(path)["data"][:]}[name.split(".")[1]]
    for grid in "1x1", "1x3":
        run("pca", "t.h5", "-m", 2, "--scores", name, "--basis", "X.npy", "--grid", grid, ranks=int(grid[-1]))
        assert np.allclose(load(name), (table - table.mean(axis=0)) @ np.load("X.npy"), rtol=0, atol=1e-11)


def test_a_basis_joins_the_data_sets_of_an_hdf5_file():
    a = symmetric(9) + 1j * (np.eye(9, k=1) - np.eye(9, k=-1))
    with h5py.File("study.h5", "w") as file:
        file["kept"] = [1, 2]
    entry = solve("eigenspace", saved("A.npy", a), "A.npy", "-m", 2, "--basis", "study.h5:modes/{k}")
    with h5py.File("study.h5") as file:
        assert list(file["kept"]) == [1, 2] and list(file["modes"]) == ["0", "1"]
        assert np.allclose(a @ file["modes/0"], file["modes/0"][:] * entry["eigenvalues"])
    refused("eigenspace", "A.npy", "-m", 2, "--basis", "study.h5:modes", naming="is a group")
    refused("eigenspace", "study.h5", "-m", 2, naming="'modes/1'")
    assert solve("eigenspace", "A.npy", "--start", "study.h5:modes/1")["newton_steps"] == 0
