"""Consumers outside the checkout: the installed package, the .deb, and FetchContent."""
import os
import shutil
from pathlib import Path

import pytest

from harness import BUILD, ROOT, execute, unless_sanitized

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


def test_find_package_serves_cpp_and_fortran_from_a_moved_prefix():
    execute("cmake", "--install", BUILD, "--prefix", Path("first").absolute())
    prefix = Path("first").rename("moved").absolute()
    assert "grassmann" in execute(prefix / "bin/grassmann", "--version").stdout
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


def test_fetch_content_builds_the_library():
    shutil.copytree(ROOT, "origin", ignore=shutil.ignore_patterns("build*", ".git"))
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in ["init", "-b", "main"], ["add", "."], [*identity, "commit", "-m", "Sources"]:
        execute("git", "-C", "origin", *words)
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
