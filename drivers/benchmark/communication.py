#!/usr/bin/env python3
"""Counts what the ranks send in one Newton step, with Open MPI's monitoring component.

The count is the difference between a run of two steps and a run of one, so it leaves out reading, the start
and the preconditioner. Collectives count as the point-to-point messages that they are made of.
"""
import argparse
import math
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

KRYLOV_ITERATIONS = 4


@dataclass
class Traffic:
    """The most on any one rank."""

    messages: int
    sent: int
    received: int


def monitored(command: list[str], ranks: int, folder: Path) -> list[Traffic]:
    monitoring = {"enable": "1", "enable_output": "3", "filename": str(folder / "traffic")}
    launch = ["mpirun", "--oversubscribe", "-n", str(ranks), "--mca", "pml", "ob1,monitoring"]
    launch += [word for name, value in monitoring.items() for word in ("--mca", f"pml_monitoring_{name}", value)]
    done = subprocess.run(launch + command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if done.returncode != 3:
        raise RuntimeError(f"the run should have stopped at its last step:\n{done.stderr}")
    totals = [Traffic(0, 0, 0) for _ in range(ranks)]
    for rank in range(ranks):
        for fields in map(str.split, (folder / f"traffic.{rank}.prof").read_text().splitlines()):
            if fields[:1] in (["E"], ["I"]) and int(fields[2]) != rank:
                totals[rank].sent += int(fields[3])
                totals[rank].messages += int(fields[5])
                totals[int(fields[2])].received += int(fields[3])
    return totals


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
        one, two = (monitored([*solve, "--max-steps", steps, *krylov], ranks, folder) for steps in "12")
    return Traffic(*(max(getattr(b, field) - getattr(a, field) for a, b in zip(one, two))
                     for field in ("messages", "sent", "received")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("-n", type=int, default=1152)
    parser.add_argument("-m", type=int, default=8)
    parser.add_argument("--ranks", type=int, nargs="+", default=[4, 9, 16])
    arguments = parser.parse_args()
    print("| Ranks | Messages sent | Bytes sent | Bytes received | Sent / (8 n m / √ranks) |")
    print("| --- | --- | --- | --- | --- |")
    for ranks in arguments.ranks:
        most = step_traffic(arguments.program, ranks, arguments.n, arguments.m)
        unit = 8 * arguments.n * arguments.m / math.sqrt(ranks)
        print(f"| {ranks} | {most.messages} | {most.sent} | {most.received} | {most.sent / unit:.1f} |")


if __name__ == "__main__":
    main()
