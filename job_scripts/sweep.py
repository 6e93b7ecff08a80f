#!/usr/bin/env python3
"""Runs the points of a sweep that are not finished. One that fails is recorded, and the others go on."""
import argparse
import json
import re
import shutil
import sys
import time
from pathlib import Path
from typing import IO

from points import Point, SweepError, read_points
from solve import NOT_CONVERGED, OUT_OF_TIME, launch, solve


def is_finished(point: Point, results: Path) -> bool:
    record = results / point.name / "point.json"
    return record.exists() and json.loads(record.read_text())["outcome"] == "finished"


def write_record(point: Point, folder: Path, outcome: str, code: int | None = None, message: str = "") -> None:
    record = {"format": 1, "settings": point.settings, "outcome": outcome, "exit_code": code, "message": message}
    partial = folder / "point.partial"
    partial.write_text(json.dumps(record, indent=1) + "\n")
    partial.replace(folder / "point.json")


def prepare_inputs(point: Point, results: Path, log: IO[str]) -> tuple[int, list[str]]:
    """An exit code and the paths. Points share generated matrices, which appear whole or not at all."""
    settings = point.settings
    if "input" in settings:
        return 0, settings["input"] if isinstance(settings["input"], list) else [settings["input"]]
    (results / "matrices").mkdir(exist_ok=True)
    workload, seed = str(settings["workload"]), str(settings.get("seed", 0))
    paths = []
    for step in range(settings.get("steps", 0) + 1):
        path = results / "matrices" / (re.sub(r"[^\w-]", "_", f"{workload}-{point.size}-{seed}-{step}") + ".npy")
        words = ["generate", workload, "-n", str(point.size), "--seed", seed, "--step", str(step), "-o", str(path)]
        if not path.exists() and (code := launch(point.ranks, words, log)) != 0:
            return code, []
        paths.append(str(path))
    return 0, paths


def failed_statuses(report: Path) -> str:
    solves = json.loads(report.read_text()).get("solves", []) if report.exists() else []
    return ", ".join(sorted({entry["status"] for entry in solves} - {"converged"}))


def run_point(point: Point, results: Path, deadline: float | None) -> int:
    folder = results / point.name
    folder.mkdir(parents=True, exist_ok=True)
    write_record(point, folder, "started")
    with open(folder / "log.txt", "w") as log:
        code, inputs = prepare_inputs(point, results, log)
        if code == 0:
            left = None if deadline is None else deadline - time.monotonic()
            code = solve(folder, point.ranks, point.arguments(inputs), left, log)
    outcome = {0: "finished", OUT_OF_TIME: "interrupted"}.get(code, "failed")
    lines = (folder / "log.txt").read_text(errors="replace").splitlines()
    message = next((line for line in lines if line.startswith(("grassmann: error", "cannot run"))), "")
    if code == NOT_CONVERGED:
        message = failed_statuses(folder / "report.json")
    write_record(point, folder, outcome, code, message)
    if code == 0:
        shutil.rmtree(folder / "checkpoint")
    print(point.name, outcome, json.dumps(point.settings), message, flush=True)
    return code


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sweep", type=Path)
    parser.add_argument("results", type=Path)
    parser.add_argument("--pending", action="store_true", help="only list the points, a line for each rank count")
    parser.add_argument("--point", help="run this point alone")
    parser.add_argument("--time-limit", type=float, help="seconds until the solver must stop")
    given = parser.parse_args()
    deadline = None if given.time_limit is None else time.monotonic() + given.time_limit
    try:
        points = [point for point in read_points(given.sweep) if given.point in (None, point.name)]
        if not points:
            raise SweepError(f"it no longer has the point {given.point}")
        pending = [point for point in points if not is_finished(point, given.results)]
        if given.pending:
            for ranks in sorted({point.ranks for point in pending}):
                print(ranks, *(point.name for point in pending if point.ranks == ranks))
            return 0
        codes = [run_point(point, given.results.absolute(), deadline) for point in pending]
    except (SweepError, OSError) as error:
        print(f"sweep: error: {given.sweep}: {error}", file=sys.stderr)
        return 2
    print(f"{len(points)} points: {len(points) - len(pending)} skipped, {codes.count(0)} finished now")
    return OUT_OF_TIME if OUT_OF_TIME in codes else int(any(codes))


if __name__ == "__main__":
    sys.exit(main())
