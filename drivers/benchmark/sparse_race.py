#!/usr/bin/env python3
"""Races the program against SLEPc on sequences of sparse pencils, as record_studies.py writes them.

A folder's sequence.json lists the pencils and gives m. It may give a target, say that the pencils are not "hermitian"
or are complex "symmetric", and name SLEPc's "shift" under the spectrum. Its "command" may be "quadratic" or "svd".
Reading is not timed, and our verification is.
"""
import argparse
import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.optimize

PEERS = {"krylovschur": "SLEPc with MUMPS", "lobpcg": "SLEPc LOBPCG", "gd": "SLEPc GD", "toar": "SLEPc's PEP",
         "trlanczos": "SLEPc's thick-restart Lanczos"}
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
# MUMPS's own choice and approximate minimum fill. SLEPc gets whichever is faster.
ORDERINGS = "7", "2"
# For the lowest modes it also gets CHOLMOD, on one rank, with and without the other ranks' cores as threads.
CHOLMOD = ["-st_pc_type", "cholesky", "-st_pc_factor_mat_solver_type", "cholmod",
           "-st_pc_factor_mat_ordering_type", "external"]
# Relative to the largest eigenvalue. An eigenvalue that one side had missed would differ by far more.
AGREEMENT = 1e-7


@dataclass
class Run:
    seconds: list[float]
    eigenvalues: list[Any]
    gigabytes: float
    output: Any


def median_of(runs: tuple[Run, ...]) -> Run:
    return sorted(runs, key=lambda run: sum(run.seconds))[len(runs) // 2]


def as_complex(values: list[Any]) -> Any:
    return np.array([complex(*value) if isinstance(value, list) else value for value in values])


def launched(ranks: int, words: list[Any], environment: dict[str, str], is_silent: bool = False) -> tuple[Any, float]:
    """The JSON that a program writes to the file in place of OUTPUT, and the most gigabytes that a rank held."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as said:
        output = Path(folder, "output.json")
        command = ["mpirun", "-n", str(ranks), *(str(output if word == "OUTPUT" else word) for word in words)]
        child = subprocess.Popen(command, env={**os.environ, **ONE_THREAD, **environment},
                                 stdout=said if is_silent else None, stderr=subprocess.STDOUT)
        _, status, usage = os.wait4(child.pid, 0)
        if status != 0:
            said.seek(0)
            raise SystemExit(f"{said.read()}this failed: {' '.join(command)}")
        return json.loads(output.read_text()), usage.ru_maxrss / 2**20


def slepc_environment(is_complex: bool) -> dict[str, str]:
    """Debian keeps a petsc4py and a slepc4py with each build of their libraries. Elsewhere Python has its own."""
    environment, paths = {}, [os.environ.get("PYTHONPATH", "")]
    for name in "PETSc", "SLEPc":
        home = subprocess.getoutput(f"pkg-config --silence-errors --variable=prefix {name}")
        if is_complex:
            home = home.removesuffix("-real") + "-complex"
            if not Path(home).is_dir():
                raise SystemExit("a complex sequence needs Debian's complex SLEPc: ./dev packages studies")
        environment[f"{name.upper()}_DIR"] = home
        paths.insert(0, f"{home}/lib/python3/dist-packages")
    return {**environment, "PYTHONPATH": ":".join(filter(None, paths))}


class Race:
    def __init__(self, build: Path, folder: Path, ranks: int) -> None:
        self.build, self.folder, self.ranks = build, folder, ranks
        self.plan = json.loads((folder / "sequence.json").read_text())
        with np.load(folder / self.plan["steps"][-1]["matrix"]) as last:
            self.n, self.is_complex = int(last["shape"][0]), np.iscomplexobj(last["data"])

    def program(self, *options: Any, rightmost: int = 0) -> Run:
        plan = self.plan | ({"m": rightmost, "which": "rightmost"} if rightmost else {})
        command = plan.get("command", "eigenspace" if plan.get("hermitian", True) else "invariant")
        report, gigabytes = launched(self.ranks, [
            self.build / "bin/grassmann", command, *(self.folder / step["matrix"] for step in plan["steps"]),
            *(f"--{role}={self.folder / name}" for step in plan["steps"] for role, name in step.items()
              if role in ("mass", "damping")), "-m", plan["m"],
            f"--target={plan['target']}" if "target" in plan and not rightmost else
            f"--which={plan.get('which', 'smallest')}",
            "--quiet", "--report", "OUTPUT", *options], {}, is_silent=True)
        solves = report["solves"]
        if not all(solve["verified"] for solve in solves):
            raise SystemExit(f"{self.folder}: not all of our answers are verified")
        return Run([solve["seconds"]["solve"] + solve["seconds"]["verify"] for solve in solves],
                   [as_complex(solve["singular_values" if command == "svd" else "eigenvalues"]) for solve in solves],
                   gigabytes, report)

    def slepc(self, solver: str, *options: Any, threads: int = 0) -> Run:
        """With `threads`, one rank runs, and only its BLAS is threaded."""
        counts = {"OPENBLAS_NUM_THREADS": str(threads), "OMP_THREAD_LIMIT": "1",
                  "OMPI_MCA_hwloc_base_binding_policy": "none"} if threads else {}
        result, gigabytes = launched(
            1 if threads else self.ranks,
            [sys.executable, Path(__file__).with_name("slepc_side.py"), self.folder, solver, "OUTPUT", *options],
            slepc_environment(self.is_complex) | counts)
        return Run(result["seconds"], list(map(as_complex, result["eigenvalues"])), gigabytes, result)

    def require_agreement(self, ours: Run, other: Run) -> None:
        for found, expected in zip(ours.eigenvalues, other.eigenvalues, strict=True):
            # Where m would split a conjugate pair, we return one value more, which the matching leaves out.
            distances = abs(found[:, None] - expected)
            if distances[scipy.optimize.linear_sum_assignment(distances)].max() > AGREEMENT * abs(expected).max():
                raise SystemExit(f"{self.folder}: the eigenvalues differ")

    def peers(self, multigrid: bool) -> list[tuple[str, list[str], int]]:
        """The name, the words and the threads of each way to set SLEPc up."""
        command = self.plan.get("command")
        if multigrid or command == "svd":
            return [(PEERS[name], [name], 0) for name in (["lobpcg", "gd"] if multigrid else ["trlanczos"])]
        solver = "toar" if command == "quadratic" else "krylovschur"
        with_mumps = [(PEERS[solver], [solver, "-st_mat_mumps_icntl_7", ordering], 0) for ordering in ORDERINGS]
        if "target" in self.plan:
            return with_mumps
        return with_mumps + [("SLEPc with CHOLMOD", [solver, *CHOLMOD], threads) for threads in {1, self.ranks}]

    def against_fastest_peer(self, *program_options: Any, multigrid: bool = False, repeats: int = 1,
                             options: tuple[str, ...] = ()) -> tuple[Run, str, Run]:
        """Our median run, the peer's name, and its median run. Their eigenvalues agree."""
        setups = self.peers(multigrid)
        # All take turns, so that a slow spell of the machine falls on each of them.
        rounds = [[self.program(*program_options),
                   *(self.slepc(*words, *options, threads=threads) for _, words, threads in setups)]
                  for _ in range(repeats)]
        ours, *peers = map(median_of, zip(*rounds))
        theirs, (name, _, _) = min(zip(peers, setups), key=lambda peer: sum(peer[0].seconds))
        self.require_agreement(ours, theirs)
        return ours, name, theirs

    def row(self, multigrid: bool, plug_in: bool, repeats: int, options: tuple[str, ...]) -> dict[str, Any]:
        with_gamg = "--coordinates", self.folder / "coordinates.npy", "--", "-pc_type", "gamg"
        ours, peer, theirs = self.against_fastest_peer(*(with_gamg if multigrid else ()), multigrid=multigrid,
                                                       repeats=repeats, options=options)
        name = self.plan.get("name", self.folder.name) + ", multigrid" * multigrid
        row = {"kind": "finite elements", "case": f"{name}, n = {self.n}, m = {self.plan['m']}", "peer": peer,
               "ours": ours.seconds, "theirs": theirs.seconds, "ratio": sum(theirs.seconds) / sum(ours.seconds),
               "gigabytes": ours.gigabytes, "peer_gigabytes": theirs.gigabytes, "repeats": repeats,
               "reading": sum(solve["seconds"]["read"] for solve in ours.output["solves"])}
        if plug_in and not self.is_complex:
            through_slepc = self.slepc("grassmann", "-dll_append", self.build.resolve() / "lib/libgrassmann_slepc.so")
            self.require_agreement(ours, through_slepc)
            row["plug_in"] = through_slepc.seconds
        return row

    def rightmost_row(self, with_target: dict[str, Any], count: int) -> dict[str, Any]:
        """SLEPc cannot find the rightmost modes of a flow, so its run with a target is the measure."""
        ours = self.program(rightmost=count)
        return with_target | {"case": f"{self.plan['name']}, the {count} rightmost, n = {self.n}",
                              "peer": "SLEPc with the target", "ours": ours.seconds, "gigabytes": ours.gigabytes,
                              "ratio": sum(with_target["theirs"]) / sum(ours.seconds)}


def main() -> None:
    cut = sys.argv.index("--") if "--" in sys.argv else len(sys.argv)
    parser = argparse.ArgumentParser(description=__doc__, epilog="Options for SLEPc, such as -log_view, follow a --.")
    parser.add_argument("build", type=Path, help="the folder with bin/grassmann")
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--multigrid", action="store_true", help="GAMG on both sides, against LOBPCG and GD")
    parser.add_argument("--plug-in", action="store_true", help="also time the SLEPc program with -eps_type grassmann")
    parser.add_argument("--rightmost", type=int, default=0, metavar="M", help="also time that many rightmost modes")
    parser.add_argument("--repeats", type=int, default=1, help="each solver's median run counts")
    parser.add_argument("--json", type=Path, required=True)
    given = parser.parse_args(sys.argv[1:cut])
    rows = []
    for folder in given.folders:
        race = Race(given.build, folder, given.ranks)
        rows.append(race.row(given.multigrid, given.plug_in, given.repeats, tuple(sys.argv[cut + 1:])))
        if given.rightmost:
            rows.append(race.rightmost_row(rows[-1], given.rightmost))
        given.json.write_text(json.dumps({"ranks": given.ranks, "rows": rows}, indent=1) + "\n")


if __name__ == "__main__":
    main()
