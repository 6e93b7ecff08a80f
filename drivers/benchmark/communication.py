#!/usr/bin/env python3
"""Counts what the ranks send in a dense Newton step, or for a warm sparse pencil, with Open MPI's monitoring component.

The count is the difference between a longer run and a shorter one, so it leaves out the start.
Collectives count as the point-to-point messages that they are made of.
"""
import argparse
import json
import subprocess
import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from tables import dense_traffic, sparse_traffic

KRYLOV_ITERATIONS = 4


@dataclass
class Traffic:
    """The most on any one rank."""

    messages: int
    sent: int
    received: int
    reductions: int


def monitored(command: list[str], ranks: int, folder: Path, exit_code: int) -> list[Traffic]:
    monitoring = {"enable": "1", "enable_output": "3", "filename": str(folder / "traffic")}
    launch = ["mpirun", "--oversubscribe", "-n", str(ranks), "--mca", "pml", "ob1,monitoring",
              "--mca", "mpi_yield_when_idle", "1"]
    launch += [word for name, value in monitoring.items() for word in ("--mca", f"pml_monitoring_{name}", value)]
    done = subprocess.run(launch + command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if done.returncode != exit_code:
        raise RuntimeError(f"the run should have ended with exit {exit_code}:\n{done.stderr}")
    totals = [Traffic(0, 0, 0, 0) for _ in range(ranks)]
    for rank in range(ranks):
        for fields in map(str.split, (folder / f"traffic.{rank}.prof").read_text().splitlines()):
            if fields[:1] in (["E"], ["I"]) and int(fields[2]) != rank:
                totals[rank].sent += int(fields[3])
                totals[rank].messages += int(fields[5])
                totals[int(fields[2])].received += int(fields[3])
            if fields[:1] == ["A2A"]:
                totals[rank].reductions += int(fields[4])
    return totals


def most_added(shorter: list[Traffic], longer: list[Traffic]) -> Traffic:
    return Traffic(*(max(getattr(b, field) - getattr(a, field) for a, b in zip(shorter, longer))
                     for field in ("messages", "sent", "received", "reductions")))


def step_traffic(program: str, ranks: int, n: int, m: int) -> Traffic:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        matrix, start = str(folder / "A.npy"), str(folder / "X.npy")
        for words in (["generate", "kernel", "-n", str(n), "-o", matrix],
                      ["eigenspace", matrix, "-m", str(m), "--tol", "1e-4", "--no-verify", "--basis", start]):
            subprocess.run([program, *words], check=True, capture_output=True)
        solve = [program, "eigenspace", matrix, "--start", start, "--method", "newton", "--tol", "1e-30",
                 "--block-size", "16"]
        krylov = ["--", "-ksp_type", "cg", "-ksp_max_it", str(KRYLOV_ITERATIONS)]
        return most_added(*(monitored([*solve, "--max-steps", steps, *krylov], ranks, folder, exit_code=3)
                            for steps in "12"))


def pencil_row(program: str, ranks: int, study: Path) -> dict[str, Any]:
    """For the second pencil of a recorded study, with its reading and its verification."""
    plan = json.loads((study / "sequence.json").read_text())
    with tempfile.TemporaryDirectory() as name:
        report = Path(name, "report.json")
        solve = [program, "eigenspace", "-m", str(plan["m"]), "--which=smallest", f"--report={report}"]
        words = [word for step in plan["steps"] for word in (str(study / step["matrix"]),
                                                             f"--mass={study / step['mass']}")]
        most = most_added(*(monitored(solve + words[:2 * pencils], ranks, Path(name), exit_code=0)
                            for pencils in (1, 2)))
        warm = json.loads(report.read_text())["solves"][1]
    return {"kind": "sparse traffic", "ranks": ranks, **asdict(most),
            **{key: warm[key] for key in ("n", "m", "krylov_iterations", "interface_share", "peak_memory")}}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("-n", type=int, default=1152)
    parser.add_argument("-m", type=int, default=8)
    parser.add_argument("--ranks", type=int, nargs="+", default=[4, 9, 16])
    parser.add_argument("--study", type=Path, help="a folder of record_studies.py with Hermitian pencils and no target")
    parser.add_argument("--json", type=Path)
    given = parser.parse_args()
    rows = [pencil_row(given.program, ranks, given.study) if given.study else
            {"kind": "dense traffic", "ranks": ranks, "n": given.n, "m": given.m,
             **asdict(step_traffic(given.program, ranks, given.n, given.m))} for ranks in given.ranks]
    print((sparse_traffic if given.study else dense_traffic)(rows), end="")
    if given.json:
        given.json.write_text(json.dumps({"rows": rows}, indent=1) + "\n")


if __name__ == "__main__":
    main()
