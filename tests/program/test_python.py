"""The Python package, in a plain interpreter and under mpirun."""
import re
import sys
from pathlib import Path

import pytest

from harness import ROOT, execute, with_python

pytestmark = with_python


@pytest.mark.parametrize("launcher", [[], ["mpirun", "-n", 4]], ids=["plain", "4 ranks"])
def test_the_cases(launcher):
    execute(*launcher, sys.executable, "-m", "pytest", "-q", "-x", "-p", "no:cacheprovider", "--noconftest",
            Path(__file__).with_name("python_cases.py"))


@pytest.mark.parametrize("order", ["grassmann, petsc4py.PETSc", "petsc4py.PETSc, mpi4py.MPI, grassmann",
                                   "mpi4py.MPI, grassmann"])
def test_any_of_the_packages_may_come_first(order):
    done = execute("mpirun", "-n", 2, sys.executable, "-c", f"""
import {order}
import scipy.sparse
tracker = grassmann.EigenspaceTracker(1, target=2.2)
assert abs(tracker.next(scipy.sparse.diags(range(50), dtype=float)).eigenvalues[0] - 2) < 1e-12
from petsc4py import PETSc
assert PETSc.COMM_WORLD.size == 2 and PETSc.Vec().createMPI(4).getLocalSize() == 2
""")
    assert done.stderr == ""


def test_the_wake_becomes_unstable_where_the_closed_form_says(monkeypatch):
    # MUMPS polls so often that yielding would double its time.
    monkeypatch.delenv("OMPI_MCA_mpi_yield_when_idle", raising=False)
    said = execute(sys.executable, ROOT / "drivers/examples/hopf.py", "hopf.png").stdout
    found, exact = map(float, re.findall(r"0\.\d+", said))
    assert found == pytest.approx(exact, abs=2e-3) and Path("hopf.png").stat().st_size > 0
