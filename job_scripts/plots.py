#!/usr/bin/env python3
"""The plots of a sweep, each drawn only if there are data for it. As a script: the curves of a run with --follow."""
import argparse
import json
import statistics
from pathlib import Path
from typing import Any, Callable

import matplotlib
from matplotlib.figure import Figure

Row = dict[str, Any]
Point = list[Row]

# Labels hold the user's file names.
matplotlib.rcParams["text.parse_math"] = False


def labels(points: list[Point], ignored: tuple[str, ...] = ()) -> list[str]:
    """Names each point by the settings that differ between them."""
    settings = [point[0]["settings"] for point in points]
    keys = [key for key in dict.fromkeys(key for each in settings for key in each)
            if key not in ignored and len({str(each.get(key)) for each in settings}) > 1]
    return [", ".join(f"{key} = {str(each.get(key))[-30:]}" for key in keys) or "grassmann" for each in settings]


def typical(point: Point, key: str) -> float:
    """The mean over a sequence's tracking steps, or the value of a single solve."""
    return float(statistics.mean(row[key] for row in point[1:] or point))


def logarithmic(axis: Any) -> None:
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter("")


def convergence(points: list[Point], axes: Any) -> bool:
    for point, label in zip(points, labels(points)):
        axes.semilogy([max(value or 0, 1e-17) for value in point[-1]["history"]], "o-", label=label)
    logarithmic(axes.yaxis)
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="Newton step", ylabel="relative residual", title="Convergence on the last matrix")
    if len(points) <= 16:
        axes.legend(fontsize=8)
    return True


def slepc_outcome(point: Point) -> str:
    unfinished = [row for row in point if not row["slepc_converged"]]
    if not unfinished:
        return ""
    return " stopped" if all(row.get("slepc_stopped") for row in unfinished) else " wrong"


def against_slepc(points: list[Point], axes: Any) -> bool:
    points = [point for point in points if all("slepc_seconds" in row for row in point)]
    if not points:
        return False
    places = range(len(points))
    axes.barh([k - 0.2 for k in places], [typical(point, "solve_seconds") for point in points], 0.4,
              label="grassmann, without verification")
    bars = axes.barh([k + 0.2 for k in places], [typical(point, "slepc_seconds") for point in points], 0.4,
                     label="SLEPc")
    axes.bar_label(bars, [slepc_outcome(point) for point in points])
    axes.set_yticks(places, labels(points), fontsize=8)
    axes.invert_yaxis()
    axes.set(xlabel="seconds a matrix (in a sequence, after the first)", title="Time against SLEPc")
    axes.legend(fontsize=8)
    return True


def scaling(points: list[Point], axes: Any) -> bool:
    curves: dict[str, list[tuple[int, float]]] = {}
    for point, label in zip(points, labels(points, ("ranks", "grid"))):
        curves.setdefault(label, []).append((point[0]["ranks"], typical(point, "solve_seconds")))
    curves = {label: sorted(curve) for label, curve in curves.items() if len(dict(curve)) > 1}
    weak = "n_on_one_rank" in points[0][0]["settings"]
    for label, curve in curves.items():
        ranks, seconds = zip(*curve)
        (line,) = axes.plot(ranks, seconds, "o-", label=label)
        axes.plot(ranks, [seconds[0] * (1 if weak else ranks[0] / r) for r in ranks], ":", color=line.get_color())
    if not curves:
        return False
    axes.set(xscale="log", xlabel="ranks", ylabel="seconds a matrix (in a sequence, after the first)",
             title=f"{'Weak' if weak else 'Strong'} scaling; dotted is ideal")
    axes.set_ylim(bottom=0)
    axes.set_xticks(sorted({point[0]["ranks"] for point in points}))
    logarithmic(axes.xaxis)
    axes.legend(fontsize=8)
    return True


def modes(points: list[Point], axes: Any, roots: bool = False) -> bool:
    """A curve for each label, with a gap wherever its mode has left the answer."""
    solves: Point = next((point for point in points if any(row.get("modes") for row in point)), [])
    by_label = [dict(zip(row.get("modes") or [], row["eigenvalues"])) if row["status"] == "converged" else {}
                for row in solves]
    for label in sorted({label for values in by_label for label in values}):
        curve = [values.get(label, float("nan")) for values in by_label]
        curve = [value[0] if isinstance(value, list) else value for value in curve]
        axes.plot([abs(value) ** 0.5 for value in curve] if roots else curve, ".-", label=str(label))
    if solves:
        axes.locator_params(axis="x", integer=True)
        axes.set(xlabel="matrix", ylabel="frequency" if roots else "eigenvalue (real part)", title="Followed modes")
        axes.legend(title="mode", fontsize=7, ncols=2, loc="center left", bbox_to_anchor=(1, 0.5))
    return bool(solves)


def campbell(solves: Point, axes: Any, rpm: list[float]) -> list[tuple[float, int]]:
    """The frequencies of a quadratic pencil over its speeds. Returns the speed and the label of each crossing with the
    rotation's own frequency, by linear interpolation."""
    by_label = [{label: frequency for label, frequency, (_, turning) in
                 zip(row["modes"], row["frequencies"], row["eigenvalues"]) if turning > 0}
                if row["status"] == "converged" else {} for row in solves]
    critical = []
    for label in sorted({label for values in by_label for label in values}):
        curve = [values.get(label, float("nan")) for values in by_label]
        axes.plot(rpm, curve, ".-", label=str(label))
        ahead = [frequency - speed / 60 for frequency, speed in zip(curve, rpm)]
        critical += [(low + (high - low) * before / (before - after), label)
                     for low, high, before, after in zip(rpm, rpm[1:], ahead, ahead[1:])
                     if before > 0 >= after or before < 0 <= after]
    axes.plot(rpm, [speed / 60 for speed in rpm], "k--", label="1 per turn")
    for speed, _ in critical:
        axes.plot(speed, speed / 60, "ko", fillstyle="none", markersize=9)
        axes.annotate(f"{speed:.0f}", (speed, speed / 60), (6, -12), textcoords="offset points", fontsize=8)
    axes.set(xlabel="speed (rpm)", ylabel="frequency (Hz)", title="Campbell diagram", ylim=(0, None))
    axes.legend(title="mode", fontsize=7, loc="center left", bbox_to_anchor=(1, 0.5))
    return sorted(critical)


def draw_all(rows: list[Row], folder: Path) -> list[Path]:
    by_name: dict[str, Point] = {}
    for row in rows:
        by_name.setdefault(row["point"], []).append(row)
    points = sorted(by_name.values(), key=lambda point: [f"{v!s:>12}" for v in point[0]["settings"].values()])
    paths = []
    plots: dict[str, Callable[[list[Point], Any], bool]] = {
        "convergence": convergence, "slepc": against_slepc, "scaling": scaling, "modes": modes}
    for name, draw in plots.items():
        figure = Figure(figsize=(8, 5), layout="constrained")
        if points and draw(points, figure.subplots()):
            paths.append(folder / f"{name}.png")
            figure.savefig(paths[-1], dpi=100)
    return paths


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("report", type=Path)
    parser.add_argument("picture", type=Path)
    parser.add_argument("--roots", action="store_true", help="draw the roots of the eigenvalues")
    parser.add_argument("--rpm", type=float, nargs="+", help="the speed of each matrix, for a Campbell diagram")
    given, sheet = parser.parse_args(), Figure(figsize=(8, 5), layout="constrained")
    entries = json.loads(given.report.read_text())["solves"]
    if given.rpm:
        if len(given.rpm) != len(entries) or not all(row.get("modes") and "damping_ratios" in row for row in entries):
            parser.error("--rpm needs the report of 'quadratic --follow', and a speed for each of its matrices")
        for rate, mode in campbell(entries, sheet.subplots(), given.rpm):
            print(f"mode {mode} is critical at {rate:.0f} rpm")
    elif not modes([entries], sheet.subplots(), given.roots):
        parser.error(f"{given.report} is not the report of a run with --follow")
    sheet.savefig(given.picture, dpi=100)
    print(given.picture)
