"""Files of which each rank reads a part."""
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from harness import refused, solve

A = (sp.random(40, 40, 0.2, random_state=1) + sp.diags(np.arange(1.0, 41))).tocoo()
LINES = [f"{i + 1} {j + 1} {value!r}" for i, j, value in zip(A.row, A.col, A.data.tolist())]
BANNER = ["%%MatrixMarket matrix coordinate real general", f"40 40 {A.nnz}"]


def reads_as_a(path, ranks):
    entry = solve("invariant", path, "-m", 1, "--storage", "sparse", "--basis", "X.npy", ranks=ranks)
    x = np.load("X.npy")
    assert np.allclose(A @ x, x * entry["eigenvalues"][0][0]) and entry["eigenvalues"][0][0] > 39


@pytest.mark.parametrize("head", [[], BANNER])
@pytest.mark.parametrize("end, encoding, ranks", [("\n", "ascii", 6), ("\r\n", "utf-8-sig", 4), ("\r", "ascii", 3),
                                                  ("\r\n", "utf-16-be", 2)])
def test_text_is_divided_at_any_line_end(head, end, encoding, ranks):
    Path("A.txt").write_bytes(end.join(head + LINES).encode(encoding))
    reads_as_a("A.txt", ranks)


@pytest.mark.parametrize("head", [[], BANNER])
@pytest.mark.parametrize("bad", ["7 7 x", "7 7 nan"])
def test_a_bad_line_in_another_ranks_part_is_named(head, bad):
    Path("A.txt").write_text("\n".join(head + LINES[:-3] + [bad] + LINES[-2:]))
    refused("invariant", "A.txt", "-m", 1, naming=f"line {len(head) + A.nnz - 2}:", ranks=3)


def test_a_count_that_only_all_parts_together_refute():
    Path("A.mtx").write_text("\n".join(BANNER + LINES[:-1]))
    refused("invariant", "A.mtx", "-m", 1, naming=f"after {A.nnz - 1} of {A.nnz}", ranks=3)


@pytest.mark.parametrize("form", [sp.csr_matrix, sp.csc_matrix])
def test_an_archive_is_divided_and_its_checksum_is_still_tested(form):
    sp.save_npz("A.npz", form(A), compressed=False)
    reads_as_a("A.npz", 4)
    whole = Path("A.npz").read_bytes()
    Path("A.npz").write_bytes(whole.replace(form(A).data[-5].tobytes(), np.float64(3).tobytes()))
    refused("invariant", "A.npz", "-m", 1, "--storage", "sparse", naming="damaged", ranks=3)


@pytest.mark.parametrize("base", [0, 1])
def test_hdf5_triplets_behind_a_user_block(base):
    with h5py.File("A.h5", "w", userblock_size=1024) as file:
        file["A/I"], file["A/J"], file["A/V"] = A.row + base, A.col + base, A.data
    reads_as_a("A.h5", 3)


def test_a_harwell_boeing_file_may_have_no_title():
    scipy.io.hb_write("A.rua", A.tocsc())
    Path("A.rua").write_text("\n" + Path("A.rua").read_text().partition("\n")[2])
    reads_as_a("A.rua", 2)
