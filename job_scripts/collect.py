#!/usr/bin/env python3
"""Collects the reports of a sweep into results.csv, a row for each solve, and plots them."""
import argparse
import csv
import json
import sys
from pathlib import Path
from typing import Any

Row = dict[str, Any]

SOLVE_FIELDS = ("input", "n", "m", "status", "start", "residual", "verified", "newton_steps", "krylov_iterations")


def read_rows(results: Path) -> list[Row]:
    rows = []
    for record_path in sorted(results.glob("*/point.json")):
        record = json.loads(record_path.read_text())
        report_path = record_path.with_name("report.json")
        solves = json.loads(report_path.read_text())["solves"] if report_path.exists() else []
        point: Row = {"point": record_path.parent.name, **record["settings"], "settings": record["settings"],
                      **{key: record[key] for key in ("outcome", "exit_code", "message")}}
        for position, solve in enumerate(solves):
            row: Row = {**point, "position": position, **{key: solve[key] for key in SOLVE_FIELDS}}
            row["history"] = [step["residual"] for step in solve["history"]]
            row.update({key: solve.get(key) for key in ("eigenvalues", "modes")})
            row.update({f"{key}_seconds": value for key, value in solve["seconds"].items()})
            row.update({f"slepc_{key}": value for key, value in (solve["reference"] or {}).items()})
            rows.append(row)
        if not solves:
            rows.append(point)
    return rows


def as_cell(value: object) -> object:
    """A spreadsheet would run text that looks like a formula."""
    if isinstance(value, list):
        value = json.dumps(value)
    return "'" + value if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value


def write_csv(rows: list[Row], path: Path) -> None:
    for_plots = ("settings", "history", "eigenvalues", "modes")
    columns = list(dict.fromkeys(key for row in rows for key in row if key not in for_plots))
    partial = path.with_suffix(".partial")
    with open(partial, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([columns, *([as_cell(row.get(key)) for key in columns] for row in rows)])
    partial.replace(path)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    results = parser.parse_args().results
    try:
        rows = read_rows(results)
        if not rows:
            raise ValueError("there are no points of a sweep in it")
        write_csv(rows, results / "results.csv")
    except (OSError, ValueError) as error:
        print(f"collect: error: {results}: {error}", file=sys.stderr)
        return 2
    print(results / "results.csv")
    try:
        from plots import draw_all
    except ModuleNotFoundError as error:
        print(f"collect: no plots, because {error.name} is not installed", file=sys.stderr)
        return 0
    for path in draw_all([row for row in rows if row["outcome"] == "finished"], results):
        print(path)
    return 0


if __name__ == "__main__":
    sys.exit(main())
