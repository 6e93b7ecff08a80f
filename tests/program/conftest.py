import os
import subprocess
import sys
from pathlib import Path

import pytest

from harness import BUILD

# Debian keeps a petsc4py and a slepc4py with each build of their libraries, and DOLFINx with PETSc's.
WRAPPERS = [subprocess.getoutput(f"pkg-config --silence-errors --variable=prefix {name}") + "/lib/python3/dist-packages"
            for name in ("PETSc", "SLEPc")]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{BUILD / 'bin'}:{Path(sys.executable).parent}:{os.environ['PATH']}")
    monkeypatch.setenv("PYTHONPATH", ":".join([str(BUILD / "python"), *WRAPPERS]))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    # Launchers that start together would race for one session folder.
    monkeypatch.setenv("OMPI_MCA_orte_tmpdir_base", str(tmp_path.parent))
