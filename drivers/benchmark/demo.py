#!/usr/bin/env python3
"""Prints the table of the benchmark's demo suite, and draws its convergence and times."""
import argparse
import json
from pathlib import Path
from typing import Any

from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

Solver = dict[str, Any]


def largest_difference(peer: Solver) -> str:
    return "wrong" if None in peer["differences"] else f"{max(peer['differences']):.0e}"


def table(solvers: list[Solver]) -> str:
    ours, *peers = solvers
    totals = [sum(solver["seconds"]) for solver in solvers]
    lines = [["Seconds for", *(solver["name"] for solver in solvers)],
             *([f"pencil {k}", *(f"{solver['seconds'][k]:.2f}" for solver in solvers)]
               for k in range(len(ours["seconds"]))),
             ["all", *(f"{total:.2f}" for total in totals)],
             ["Time over ours", *(f"{total / totals[0]:.1f}" for total in totals)],
             ["Largest difference", "", *map(largest_difference, peers)],
             ["Verified", f"{sum(ours['verified'])} of {len(ours['verified'])}", *[""] * len(peers)]]
    first, *widths = (max(map(len, column)) for column in zip(*lines))
    return "\n".join(label.ljust(first) + "".join(cell.rjust(width + 3) for cell, width in zip(cells, widths))
                     for label, *cells in lines)


def draw(demo: dict[str, Any], picture: Path) -> None:
    figure = Figure(figsize=(10, 4), layout="constrained")
    figure.suptitle(f"Generated pencils, {demo['case']}")
    convergence, time = figure.subplots(1, 2)
    histories = demo["solvers"][0]["residuals"]
    for k, residuals in enumerate(histories):
        convergence.semilogy(residuals, "o-", color=colormaps["viridis"](k / len(histories)), label=str(k))
    convergence.axhline(demo["tolerance"], color="black", linestyle=":", linewidth=1)
    convergence.set(xlabel="Newton step", ylabel="residual (dotted: the tolerance)", title="grassmann's convergence")
    convergence.legend(title="pencil", ncols=2, fontsize=8)
    for solver in demo["solvers"]:
        time.plot(solver["seconds"], "o-", label=solver["name"])
    time.set(xlabel="pencil", ylabel="seconds", title="Time for each", ylim=(0, None))
    time.legend(fontsize=8)
    for axes in convergence, time:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.savefig(picture, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("picture", type=Path)
    arguments = parser.parse_args()
    results = json.loads(arguments.results.read_text())
    (demo,) = results["rows"]
    print(f"\nThe lowest eigenpairs of a sequence of pencils, {demo['case']}, on {results['ranks']} ranks.\n"
          "The input is generated: its steps shrink unevenly, as those of a self-consistent-field loop do.\n"
          f"All solve to a residual of {demo['tolerance']:.0e}. The peers are the fastest direct solver and SLEPc's "
          "fastest.\n")
    print(table(demo["solvers"]))
    draw(demo, arguments.picture)
    print(f"\nThe difference is between eigenvalues. The plot is {arguments.picture}.")


if __name__ == "__main__":
    main()
