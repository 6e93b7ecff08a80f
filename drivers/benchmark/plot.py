#!/usr/bin/env python3
"""Draws a benchmark's ratios to the fastest correct peer."""
import argparse
import json
from pathlib import Path

from matplotlib.figure import Figure


def draw(results: Path, picture: Path, kinds: list[str]) -> None:
    rows = json.loads(results.read_text())["rows"]
    rows = [row for row in rows if row.get("ratio") and "peer" in row and row["peer"] != "local gemm"]
    if kinds:
        rows = [row for row in rows if row["kind"] in kinds and "--reduce" not in row["case"]]
        rows.sort(key=lambda row: (kinds.index(row["kind"]), -row["ratio"]))
    else:
        rows.sort(key=lambda row: str(row["kind"]), reverse=True)
    names = [f"{row['case']} ({row['peer']})" if kinds else f"{row['kind']}: {row['case']}" for row in rows]
    figure = Figure(figsize=(9, 1.2 + 0.24 * len(rows)), layout="constrained")
    axes = figure.subplots()
    ratios = [row["ratio"] for row in rows]
    bars = axes.barh(names, [ratio - 1 for ratio in ratios], left=1,
                     color=["#2a7ab0" if ratio >= 1 else "#c8553d" for ratio in ratios])
    axes.bar_label(bars, [f"{ratio:.3g}" for ratio in ratios], padding=3, fontsize=8)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xlim(min([1, *ratios]) / 1.5, max([1, *ratios]) * 1.5)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.invert_yaxis()
    axes.margins(y=0.01)
    axes.tick_params(labelsize=8)
    axes.set_xlabel("time of the fastest peer / time of grassmann")
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("picture", type=Path)
    parser.add_argument("--kinds", nargs="+", default=[], help="only these kinds of rows, named with their peers")
    draw(**vars(parser.parse_args()))
