"""Runs the commands that the README and the docs show, page by page, in a copy of the sources."""
import os
import re
import shutil
import sys
from pathlib import Path

import pytest

from harness import BUILD, ROOT, execute, unless_sanitized, with_python

PAGES = sorted([*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")])

# The real script on the real build, except that it does not test itself and the benchmark is tiny.
DEV = f"""#!/bin/sh
case $1 in
  test) exec "{ROOT}/dev" test --show-only ;;
  demo) exec "{ROOT}/dev" demo --nodes 9 --steps 3 ;;
  bench) STUDIES= RESULTS=$PWD/benchmark exec "{ROOT}/dev" "$@" -n 256 -m 4 --steps 1 --repeats 1 ;;
  *) exec "{ROOT}/dev" "$@" ;;
esac
"""


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def copy_sources(target):
    shutil.copytree(ROOT, target, dirs_exist_ok=True, ignore=shutil.ignore_patterns("build*", ".git"))


def script_of(page):
    """The shell blocks in their order. A Python block runs where it stands, as a program of its own."""
    found = re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text(), re.M | re.S)
    return "".join(text if language == "sh" else f"python3 - <<'PYTHON'\n{text}PYTHON\n" for language, text in found)


def run_page(page, monkeypatch):
    copy_sources(".")
    Path("dev").write_text(DEV)
    monkeypatch.setenv("HOME", os.getcwd())
    execute("bash", "-euxo", "pipefail", "-c", script_of(page))


# The installation page builds the library again, so it runs with the tests of the packages.
@unless_sanitized
@with_python
@pytest.mark.parametrize("page", [page for page in PAGES if script_of(page) and page.name != "installation.md"],
                         ids=lambda page: page.name)
def test_the_commands_of_a_page_run(page, monkeypatch):
    for module in "dolfinx", "pyscf":
        if page.stem == module and execute(sys.executable, "-c", f"import {module}", code=None).returncode != 0:
            pytest.skip(f"it needs {module}")
    Path("build").mkdir()
    for folder in "bin", "lib", "python":
        Path("build", folder).symlink_to(BUILD / folder)
    run_page(page, monkeypatch)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)#\s]+)[)#]", page.read_text()):
        assert (page.parent / target).exists(), target


@unless_sanitized
def test_the_code_in_the_manual_compiles():
    snippets = [text for page in PAGES for text in blocks(page, "cpp")]
    assert snippets
    functions = "".join(f"void snippet{k}() {{\n{text}}}\n" for k, text in enumerate(snippets))
    Path("manual.cpp").write_text("#include <grassmann/grassmann.hpp>\n" + functions)
    execute("mpicxx", "-std=c++20", "-fsyntax-only", f"-I{ROOT}/include", "manual.cpp")


@pytest.mark.parametrize("language, compiler, name", [("c", "mpicc", "a.c"), ("fortran", "mpifort", "a.f90")])
def test_the_c_and_fortran_in_the_manual_compile(language, compiler, name):
    (snippet,) = [text for page in PAGES for text in blocks(page, language)]
    Path(name).write_text(snippet)
    execute(compiler, "-fsyntax-only", "-Werror", f"-I{ROOT}/include", f"-I{BUILD}/modules", name)


@with_python
def test_the_reference_pages_leave_no_name_out():
    execute(ROOT / "dev", "docs")
    assert "EigenspaceTracker" in (ROOT / "build/reference/grassmann.html").read_text()


def test_the_tables_are_those_of_the_stored_measurements():
    names = "docs/cluster.md", "docs/performance.md", "docs/guides/pyscf.md"
    pages = [Path(shutil.copy(ROOT / name, ".")) for name in names]
    before = [page.read_text() for page in pages]
    assert all("<!-- table: " in text for text in before)
    execute(ROOT / "drivers/benchmark/tables.py", ROOT / "docs/performance.json", ROOT / "docs/guides/pyscf.json",
            "--into", *pages)
    assert [page.read_text() for page in pages] == before


def test_the_map_of_the_paper_names_real_tests():
    sources = "".join(path.read_text() for path in (ROOT / "tests").rglob("*_test.cpp"))
    names = re.findall(r"“(.*?)”", (ROOT / "docs/paper.md").read_text())
    assert names and [name for name in names if f'TEST_CASE("{name}")' not in sources] == []
