#!/usr/bin/env python3
"""Runs grassmann once, with its report and checkpoint in a folder. Exits 75 if it should be run again."""
import argparse
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path
from typing import IO

OUT_OF_TIME = 75
NOT_CONVERGED = 3


def launch(ranks: int, arguments: list[str], log: IO[str] | None = None) -> int:
    launcher = shlex.split(os.environ.get("LAUNCHER", "mpirun -n"))
    command = [*launcher, str(ranks), os.environ.get("GRASSMANN", "grassmann"), *arguments]
    try:
        return subprocess.run(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log).returncode
    except OSError as error:
        print(f"cannot run {command[0]}: {error.strerror}", file=log or sys.stderr)
        return 1


def solve(folder: Path, ranks: int, arguments: list[str], time_limit: float | None,
          log: IO[str] | None = None) -> int:
    folder.mkdir(parents=True, exist_ok=True)
    report = folder / "report.json"
    own = ["--report", str(report), "--checkpoint", str(folder / "checkpoint")]
    if time_limit is not None:
        own += ["--time-limit", str(max(time_limit, 0))]
    code = launch(ranks, [arguments[0], *own, *arguments[1:]], log)
    if code == NOT_CONVERGED and report.exists() and not json.loads(report.read_text())["complete"]:
        return OUT_OF_TIME
    return code


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ranks", type=int, required=True)
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("results", type=Path)
    parser.add_argument("arguments", nargs=argparse.REMAINDER)
    given = parser.parse_args()
    if not given.arguments:
        parser.error("grassmann's command and arguments are missing")
    return solve(given.results, given.ranks, given.arguments, given.time_limit)


if __name__ == "__main__":
    sys.exit(main())
