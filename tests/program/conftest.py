import os

import pytest

from harness import BUILD


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{BUILD / 'bin'}:/usr/bin:{os.environ['PATH']}")
    monkeypatch.setenv("PYTHONPATH", str(BUILD / "python"))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    # Launchers that start together would race for one session folder.
    monkeypatch.setenv("OMPI_MCA_orte_tmpdir_base", str(tmp_path.parent))
