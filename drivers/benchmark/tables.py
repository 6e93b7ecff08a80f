#!/usr/bin/env python3
"""Turns a benchmark's JSON into Markdown tables, and prints them or puts them into pages."""
import argparse
import json
import re
from pathlib import Path
from typing import Any, Callable, Iterable

Row = dict[str, Any]


def table(header: list[str], lines: Iterable[list[str]]) -> str:
    return "".join("| " + " | ".join(cells) + " |\n" for cells in [header, ["---"] * len(header), *lines])


def seconds(figures: Row | None) -> str:
    if figures is None:
        return ""
    spread = f" ({figures['least']:.3g} to {figures['most']:.3g})" if figures["runs"] > 1 else ""
    return f"{figures['median']:.3g}{spread}"


def ratio(row: Row) -> str:
    return f"{row['ratio']:.2f}" if row["ratio"] else ""


def sequences(rows: list[Row]) -> list[Row]:
    return [row for row in rows if row["kind"] == "whole sequence"]


def headline(rows: list[Row]) -> str:
    return table(["Whole sequence", "Fastest correct peer", "Its time over ours"],
                 ([row["case"], row["peer"], ratio(row)] for row in sequences(rows) if "--reduce" not in row["case"]))


def results(rows: list[Row]) -> str:
    kinds = list(dict.fromkeys(row["kind"] for row in rows if row["kind"] not in ("memory", "gpaw")))
    return table(["Case", "Seconds", "Fastest correct peer", "Its seconds", "Ratio"],
                 ([f"{kind}: {row['case']}", seconds(row["seconds"]), row["peer"], seconds(row["peer_seconds"]),
                   ratio(row)] for kind in kinds for row in rows if row["kind"] == kind))


def work(rows: list[Row]) -> str:
    columns = {"matrices": "Matrices", "cold_starts": "Cold starts", "direct": "Direct", "first": "First solve",
               "newton_steps": "Newton steps", "krylov_iterations": "Krylov iterations", "start": "Start",
               "krylov": "Krylov", "evaluate": "Residuals", "verify": "Verification"}
    return table(["Sequence", *columns.values()],
                 ([row["case"], *(f"{row['tracking'][key]:.3g}" for key in columns)] for row in sequences(rows)))


def peers(rows: list[Row]) -> str:
    def cell(row: Row, name: str) -> str:
        trial = next((peer for peer in row["peers"] if peer["name"] == name), None)
        if trial is None:
            return ""
        return {"correct": "{:.3g}", "stopped": "> {:.2g}", "wrong": "wrong"}[trial["verdict"]].format(trial["seconds"])

    raced = [row for row in sequences(rows) if row["peers"]]
    names = list(dict.fromkeys(peer["name"] for row in raced for peer in row["peers"]))
    return table(["Sequence", *names], ([row["case"], *(cell(row, name) for name in names)] for row in raced))


def memory(rows: list[Row]) -> str:
    return table(["Sequence", "First solve", "Each further matrix", "Peak, in shares of A"],
                 ([row["case"], f"{row['tracking']['first']:.3g}", seconds(row["seconds"]), f"{row['peak_shares']:.2f}"]
                  for row in rows if row["kind"] == "memory"))


def gpaw(rows: list[Row]) -> str:
    return table(["Eigensolver", "Seconds in it", "Seconds in all", "SCF iterations", "Last energy in eV"],
                 ([row["case"], f"{row['eigensolver']:.3g}", f"{row['whole']:.3g}", str(row["iterations"]),
                   f"{row['energy']:.7f}"] for row in rows if row["kind"] == "gpaw"))


TABLES: dict[str, Callable[[list[Row]], str]] = {
    each.__name__: each for each in (headline, results, work, peers, memory, gpaw)}


def filled(page: str, rows: list[Row]) -> str:
    """The page, with a new table after each line <!-- table: NAME -->."""
    return re.sub(r"(<!-- table: (\w+) -->\n\n)(\|.*\n)*", lambda mark: mark[1] + TABLES[mark[2]](rows), page)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, nargs="+")
    parser.add_argument("--into", type=Path, nargs="+", default=[], help="pages whose tables are rewritten")
    arguments = parser.parse_args()
    measured = [row for path in arguments.results for row in json.loads(path.read_text())["rows"]]
    for path in arguments.into:
        path.write_text(filled(path.read_text(), measured))
    if not arguments.into:
        made = [make(measured) for make in (results, work, peers, memory, gpaw)]
        print(*(text for text in made if text.count("\n") > 2), sep="\n")
