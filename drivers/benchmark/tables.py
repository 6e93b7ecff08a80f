#!/usr/bin/env python3
"""Turns a benchmark's JSON into Markdown tables, and prints them or puts them into pages."""
import argparse
import json
import math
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


def of_kind(rows: list[Row], kind: str) -> list[Row]:
    return [row for row in rows if row["kind"] == kind]


def finite_elements(rows: list[Row]) -> str:
    return table(["Sequence", "Seconds", "Reading", "Peer", "Its seconds", "Ratio", "The first matrix alone",
                  "Peak GiB on a rank: ours, its"],
                 ([row["case"], f"{sum(row['ours']):.3g}", f"{row['reading']:.2g}", row["peer"],
                   f"{sum(row['theirs']):.3g}", ratio(row), f"{row['theirs'][0] / row['ours'][0]:.2f}",
                   f"{row['gigabytes']:.2f}, {row['peer_gigabytes']:.2f}"]
                  for row in of_kind(rows, "finite elements")))


def single_calls(rows: list[Row]) -> str:
    return table(["Call", "Seconds", "SciPy's seconds", "Ratio"],
                 ([row["case"], f"{row['ours']:.2g}", f"{row['theirs']:.2g}", ratio(row)]
                  for row in of_kind(rows, "single call")))


def reading(rows: list[Row]) -> str:
    return table(["File", "Seconds", "Peer", "Its seconds"],
                 ([row["case"], f"{row['ours']:.3f}", f"`{row['peer']}`", f"{row['theirs']:.3f}"]
                  for row in of_kind(rows, "reading")))


def dense_traffic(rows: list[Row]) -> str:
    return table(["Ranks", "Messages sent", "Bytes sent", "Bytes received", "Sent / (8 n m / √ranks)"],
                 ([*(str(row[key]) for key in ("ranks", "messages", "sent", "received")),
                   f"{row['sent'] * math.sqrt(row['ranks']) / (8 * row['n'] * row['m']):.1f}"]
                  for row in of_kind(rows, "dense traffic")))


def sparse_traffic(rows: list[Row]) -> str:
    return table(["Ranks", "Krylov iterations", "Reductions", "Messages sent", "MB sent", "Peak MB", "Interface"],
                 ([*(str(row[key]) for key in ("ranks", "krylov_iterations", "reductions", "messages")),
                   f"{row['sent'] / 1e6:.1f}", f"{row['peak_memory'] / 1e6:.0f}", f"{row['interface_share']:.1%}"]
                  for row in of_kind(rows, "sparse traffic")))


def whole_sequences(rows: list[Row]) -> str:
    return table(["Sequence", "Seconds", "Fastest distributed peer", "Ratio"],
                 ([row["case"], seconds(row["seconds"]), row["peer"], ratio(row)]
                  for row in of_kind(rows, "whole sequence") if "--reduce" not in row["case"]))


def bandwidth(rows: list[Row]) -> str:
    return table(["Sparse product", "Milliseconds", "Gflop/s", "Share of the memory's bandwidth"],
                 ([row["case"], *(f"{row[key]:.2g}" for key in ("milliseconds", "gigaflops", "share_of_bandwidth"))]
                  for row in of_kind(rows, "bandwidth")))


def scf(rows: list[Row]) -> str:
    def cell(figures: Row, lowest: float) -> str:
        excess = 1000 * (figures["energy"] - lowest)
        remarks = [f"+{excess:.1f}"] * (excess >= 0.05) + ["unstable"] * (not figures["stable"])
        return str(figures["builds"]) + (f" ({', '.join(remarks)})" if remarks else "")

    names, molecules = ["grassmann", "DIIS", "newton()"], of_kind(rows, "scf")
    lines = [[row["case"], *(cell(row["solvers"][name], min(each["energy"] for each in row["solvers"].values()))
                             for name in names)] for row in molecules]
    totals = [str(sum(row["solvers"][name]["builds"] for row in molecules)) for name in names]
    return table(["Molecule", *names], [*lines, ["All", *totals]] if lines else [])


def results(rows: list[Row]) -> str:
    kinds = list(dict.fromkeys(row["kind"] for row in rows if "peer_seconds" in row and row["kind"] != "memory"))
    return table(["Case", "Seconds", "Fastest distributed peer", "Its seconds", "Ratio"],
                 ([f"{kind}: {row['case']}", seconds(row["seconds"]), row["peer"], seconds(row["peer_seconds"]),
                   ratio(row)] for kind in kinds for row in of_kind(rows, kind)))


def work(rows: list[Row]) -> str:
    columns = {"matrices": "Matrices", "cold_starts": "Cold starts", "direct": "Direct", "first": "First solve",
               "newton_steps": "Newton steps", "krylov_iterations": "Krylov iterations", "start": "Start",
               "krylov": "Krylov", "evaluate": "Residuals", "verify": "Verification"}
    return table(["Sequence", *columns.values()],
                 ([row["case"], *(f"{row['tracking'][key]:.3g}" for key in columns)]
                  for row in of_kind(rows, "whole sequence")))


def peers(rows: list[Row]) -> str:
    def cell(row: Row, name: str) -> str:
        trial = next((peer for peer in row["peers"] if peer["name"] == name), None)
        if trial is None:
            return ""
        return {"correct": "{:.3g}", "stopped": "> {:.2g}", "wrong": "wrong"}[trial["verdict"]].format(trial["seconds"])

    raced = [row for row in of_kind(rows, "whole sequence") if row["peers"]]
    names = list(dict.fromkeys(peer["name"] for row in raced for peer in row["peers"]))
    return table(["Sequence", *names], ([row["case"], *(cell(row, name) for name in names)] for row in raced))


def memory(rows: list[Row]) -> str:
    return table(["Sequence", "First solve", "Each further matrix", "Peak, in copies of one rank's part of A"],
                 ([row["case"], f"{row['tracking']['first']:.3g}", seconds(row["seconds"]), f"{row['peak_shares']:.2f}"]
                  for row in of_kind(rows, "memory")))


def gpaw(rows: list[Row]) -> str:
    return table(["Eigensolver", "Seconds in it", "Seconds in all", "SCF iterations", "Last energy in eV"],
                 ([row["case"], f"{row['eigensolver']:.3g}", f"{row['whole']:.3g}", str(row["iterations"]),
                   f"{row['energy']:.7f}"] for row in of_kind(rows, "gpaw")))


TABLES: dict[str, Callable[[list[Row]], str]] = {
    each.__name__: each
    for each in (finite_elements, single_calls, reading, whole_sequences, bandwidth, scf, memory, gpaw, dense_traffic,
                 sparse_traffic)}


def filled(page: str, rows: list[Row]) -> str:
    """The page, with a new table after each line <!-- table: NAME -->."""
    return re.sub(r"(<!-- table: (\w+) -->\n\n)(\|.*\n)*", lambda mark: mark[1] + TABLES[mark[2]](rows), page)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, nargs="+")
    parser.add_argument("--into", type=Path, nargs="+", default=[], help="pages whose tables are rewritten")
    parser.add_argument("--store", type=Path, help="a file that gets the rows of all results")
    arguments = parser.parse_args()
    measured = [row for path in arguments.results for row in json.loads(path.read_text())["rows"]]
    if arguments.store:
        arguments.store.write_text('{"format": 2, "rows": [\n' + ",\n".join(map(json.dumps, measured)) + "\n]}\n")
    for path in arguments.into:
        path.write_text(filled(path.read_text(), measured))
    if not arguments.into:
        made = [make(measured)
                for make in (finite_elements, single_calls, reading, results, bandwidth, work, peers, memory, gpaw,
                             scf)]
        print(*(text for text in made if text.count("\n") > 2), sep="\n")
