#!/usr/bin/env python3
"""Draws a benchmark's ratios to the fastest correct peer."""
import argparse
import json
from pathlib import Path

from matplotlib.figure import Figure


def draw(results: Path, picture: Path) -> None:
    rows = [row for row in json.loads(results.read_text())["rows"] if row["ratio"] and row["peer"] != "local gemm"]
    rows.sort(key=lambda row: str(row["kind"]), reverse=True)
    figure = Figure(figsize=(9, 1.2 + 0.24 * len(rows)), layout="constrained")
    axes = figure.subplots()
    ratios = [row["ratio"] for row in rows]
    bars = axes.barh([f"{row['kind']}: {row['case']}" for row in rows], [ratio - 1 for ratio in ratios], left=1,
                     color=["#2a7ab0" if ratio >= 1 else "#c8553d" for ratio in ratios])
    axes.bar_label(bars, [f"{ratio:.3g}" for ratio in ratios], padding=3, fontsize=8)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xlim(min([1, *ratios]) / 1.5, max([1, *ratios]) * 1.5)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.invert_yaxis()
    axes.margins(y=0.01)
    axes.tick_params(labelsize=8)
    axes.set_xlabel("time of the fastest correct peer / time of grassmann")
    figure.savefig(picture, dpi=100)


def draw_recorded(results: Path, picture: Path) -> None:
    """The recorded sequences are those that were also solved loosely."""
    whole = {row["case"]: row for row in json.loads(results.read_text())["rows"] if row["kind"] == "whole sequence"}
    pairs = [(whole[case.split(", --reduce")[0]], row) for case, row in whole.items() if ", --reduce" in case]
    figure = Figure(figsize=(10, 1.9), layout="constrained")
    for axes, (full, loose) in zip(figure.subplots(1, len(pairs), squeeze=False)[0], pairs):
        seconds = [figures["median"] for figures in (full["peer_seconds"], full["seconds"], loose["seconds"])]
        bars = axes.barh([full["peer"], "grassmann", loose["case"].split(", ")[-1]], seconds,
                         color=["#999999", "#2a7ab0", "#7fb6dd"])
        axes.bar_label(bars, fmt="%.1f", padding=2, fontsize=9)
        axes.set(xlabel="seconds", xlim=(0, 1.25 * max(seconds)))
        axes.set_title(full["case"], fontsize=10)
        axes.invert_yaxis()
    figure.savefig(picture, dpi=90)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("picture", type=Path)
    parser.add_argument("--recorded", action="store_true", help="draw the seconds of the recorded sequences instead")
    arguments = parser.parse_args()
    (draw_recorded if arguments.recorded else draw)(arguments.results, arguments.picture)
