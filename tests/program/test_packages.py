"""Consumers outside the checkout: the installed package, the .deb, FetchContent and pip."""
import os
import shutil
import sys
from pathlib import Path

import pytest

from harness import BUILD, ROOT, build_quickly, execute, unless_sanitized, with_python
from test_manual import run_page

pytestmark = unless_sanitized
EXAMPLES = ROOT / "drivers/examples"


def build_consumer(text, *options):
    shutil.copytree(EXAMPLES, "consumer")
    Path("consumer/CMakeLists.txt").write_text("cmake_minimum_required(VERSION 3.21)\n" + text + """
add_executable(tracking tracking.cpp)
target_link_libraries(tracking PRIVATE grassmann::grassmann)
""")
    execute("cmake", "-S", "consumer", "-B", "out", *options)
    execute("cmake", "--build", "out", "--parallel", os.cpu_count())
    assert "start: previous" in execute("mpirun", "-n", 2, "out/tracking").stdout


def test_the_commands_of_the_installation_page_run(monkeypatch):
    build_quickly(monkeypatch)
    run_page(ROOT / "docs/installation.md", monkeypatch)


def test_find_package_serves_cpp_and_fortran_from_a_moved_prefix():
    execute("cmake", "--install", BUILD, "--prefix", Path("first").absolute())
    prefix = Path("first").rename("moved").absolute()
    assert "grassmann" in execute(prefix / "bin/grassmann", "--version").stdout
    assert list(prefix.rglob("libgrassmann_slepc.so"))
    build_consumer("""project(consumer C CXX Fortran)
find_package(grassmann 0.1 REQUIRED)
add_executable(ring embedding.f90)
target_link_libraries(ring PRIVATE grassmann::fortran MPI::MPI_Fortran scalapack-openmpi)
""", f"-DCMAKE_PREFIX_PATH={prefix}")
    assert "converged" in execute("mpirun", "-n", 2, "out/ring").stdout


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="a .deb needs dpkg-dev")
def test_the_deb_serves_c_through_pkg_config(monkeypatch):
    execute("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", os.getcwd())
    (package,) = Path().glob("*.deb")
    assert "libpetsc" in execute("dpkg-deb", "--field", package, "Depends").stdout
    execute("dpkg-deb", "--extract", package, "root")
    folder = next(Path("root").absolute().rglob("grassmann.pc")).parent
    monkeypatch.setenv("PKG_CONFIG_PATH", str(folder))
    flags = execute("pkg-config", "--cflags", "--libs", "grassmann", "scalapack-openmpi").stdout.split()
    execute("mpicc", EXAMPLES / "embedding.c", *flags, "-lm", f"-Wl,-rpath,{folder.parent}", "-o", "host")
    assert "converged" in execute("mpirun", "-n", 3, "./host").stdout


def make_repository():
    shutil.copytree(ROOT, "origin", ignore=shutil.ignore_patterns("build*", ".git"))
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in ["init", "-b", "main"], ["add", "."], [*identity, "commit", "-m", "Sources"]:
        execute("git", "-C", "origin", *words)


@with_python
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_pip_installs_the_package_into_a_fresh_environment(source, monkeypatch):
    make_repository()
    build_quickly(monkeypatch)
    monkeypatch.delenv("PYTHONPATH")
    monkeypatch.setenv("TMPDIR", os.getcwd())
    execute(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", "fresh")
    python = Path("fresh/bin/python").absolute()
    if source == "wheel":
        execute(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", "dist", "origin")
    what = next(Path("dist").glob("*.whl")) if source == "wheel" else f"git+file://{os.getcwd()}/origin"
    execute(python, "-m", "pip", "install", "--no-index", "--no-build-isolation", "--no-cache-dir", what)
    shutil.rmtree("origin")
    said = execute("mpirun", "-n", 2, python, "-c", """
import grassmann, importlib.metadata, pathlib
assert abs(grassmann.eigsh([[2, 1], [1, 2]], 1)[0][0] - 3) < 1e-12
assert grassmann.__version__ == importlib.metadata.version("grassmann")
assert pathlib.Path(grassmann.__file__).with_name("py.typed").exists()
print(*{line.split()[-1] for line in open("/proc/self/maps") if "libgrassmann" in line})
""").stdout
    assert said.startswith(f"{os.getcwd()}/fresh/")


def test_fetch_content_builds_the_library():
    make_repository()
    build_consumer(f"""project(consumer CXX)
include(FetchContent)
FetchContent_Declare(grassmann GIT_REPOSITORY file://{os.getcwd()}/origin GIT_TAG main)
FetchContent_MakeAvailable(grassmann)
""")


def test_a_sites_own_petsc_and_scalapack_are_used(monkeypatch):
    folder = Path("petsc/arch-site/lib/pkgconfig").absolute()
    folder.mkdir(parents=True)
    system = Path(execute("pkg-config", "--variable=pcfiledir", "PETSc").stdout.strip(), "PETSc.pc").read_text()
    (folder / "PETSc.pc").write_text(system.replace("Cflags:", "Cflags: -DSITE_PETSC"))
    monkeypatch.setenv("PETSC_DIR", str(Path("petsc").absolute()))
    monkeypatch.setenv("PETSC_ARCH", "arch-site")
    execute("cmake", "-S", ROOT, "-B", "out", "-G", "Ninja", "-DSCALAPACK_LIBRARIES=site-scalapack")
    rules = Path("out/build.ninja").read_text()
    assert "-DSITE_PETSC" in rules and "-lsite-scalapack" in rules and "-Werror" not in rules
    assert "SLEPC_DIR" in execute("cmake", "-S", ROOT, "-B", "out", "-DSLEPC_DIR=/absent", code=1).stderr
