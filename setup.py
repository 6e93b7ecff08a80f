"""Lets CMake build the package's extension module and the library. CMAKE_ARGS adds options for it."""
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pybind11
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent


class CMakeBuild(build_ext):  # type: ignore[misc]
    def build_extension(self, extension: Extension) -> None:
        folder = ROOT / "build-wheel"
        # pip's temporary folders in an earlier cache are gone.
        (folder / "CMakeCache.txt").unlink(missing_ok=True)
        subprocess.run(["cmake", "-S", str(ROOT), "-B", str(folder), "-DGRASSMANN_PYTHON=ON", "-DGRASSMANN_PROGRAM=OFF",
                        "-DGRASSMANN_FORTRAN=OFF", f"-DPython3_EXECUTABLE={sys.executable}",
                        f"-Dpybind11_DIR={pybind11.get_cmake_dir()}", *shlex.split(os.environ.get("CMAKE_ARGS", ""))],
                       check=True)
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", str(len(os.sched_getaffinity(0))))
        subprocess.run(["cmake", "--build", str(folder), "--parallel", jobs], check=True)
        target = Path(self.get_ext_fullpath(extension.name)).parent
        target.mkdir(parents=True, exist_ok=True)
        for binary in (folder / "python/grassmann").glob("*.so*"):
            shutil.copy(binary, target)


(version,) = re.findall(r"project\(grassmann VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())
setup(version=version, ext_modules=[Extension("grassmann._core", [])], cmdclass={"build_ext": CMakeBuild})
