"""Runs the commands that the README and the docs show, page by page, in a copy of the sources."""
import os
import re
import shutil
from pathlib import Path

import pytest

from harness import BUILD, ROOT, execute, unless_sanitized

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

# The real script on the real build, except that it does not test itself and the benchmark is tiny.
DEV = f"""#!/bin/sh
case $1 in
  test) exec "{ROOT}/dev" test --show-only ;;
  bench) RESULTS=$PWD/benchmark exec "{ROOT}/dev" "$@" -n 256 -m 4 --steps 1 --repeats 1 ;;
  *) exec "{ROOT}/dev" "$@" ;;
esac
"""


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def copy_sources(target):
    shutil.copytree(ROOT, target, dirs_exist_ok=True, ignore=shutil.ignore_patterns("build*", ".git"))


@unless_sanitized
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.name)
def test_the_commands_of_a_page_run(page, monkeypatch):
    copy_sources(".")
    Path("dev").write_text(DEV)
    if page.name != "installation.md":
        Path("build").mkdir()
        Path("build/bin").symlink_to(BUILD / "bin")
    # To be quick, a build either reuses the compiler cache's objects or is not optimised.
    if os.environ.get("CCACHE_BASEDIR") == str(ROOT):
        monkeypatch.setenv("CCACHE_BASEDIR", os.getcwd())
    else:
        monkeypatch.setenv("CMAKE_BUILD_TYPE", "None")
    monkeypatch.setenv("HOME", os.getcwd())
    execute("bash", "-euxo", "pipefail", "-c", "".join(blocks(page, "sh")))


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


def test_the_tables_are_those_of_the_stored_measurements():
    pages = [Path(shutil.copy(ROOT / name, ".")) for name in ("README.md", "docs/performance.md")]
    before = [page.read_text() for page in pages]
    assert all("<!-- table: " in text for text in before)
    execute(ROOT / "drivers/benchmark/tables.py", ROOT / "docs/performance.json", "--into", *pages)
    assert [page.read_text() for page in pages] == before


def test_the_map_of_the_paper_names_real_tests():
    sources = "".join(path.read_text() for path in (ROOT / "tests").rglob("*_test.cpp"))
    names = re.findall(r"“(.*?)”", (ROOT / "docs/paper.md").read_text())
    assert names and [name for name in names if f'TEST_CASE("{name}")' not in sources] == []
