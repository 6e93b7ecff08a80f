"""A sweep file, and the points that it describes."""
import hashlib
import itertools
import json
import math
import os
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PROGRAM_OPTIONS = {
    "m": "-m", "which": "--which", "target": "--target", "mass": "--mass", "start": "--start", "tol": "--tol",
    "method": "--method", "chart": "--chart", "storage": "--storage", "compare": "--compare", "seed": "--seed",
    "max_steps": "--max-steps", "grid": "--grid", "block_size": "--block-size", "interval": "--interval",
    "reduce": "--reduce",
}
PETSC_OPTIONS = ("ksp_type", "pc_type", "eps_type")
COUNTS = ("n", "n_on_one_rank", "ranks", "steps")
# Each point is a job with a folder, and each step a matrix file.
MOST_POINTS = MOST_STEPS = 100_000
KEYS = {*PROGRAM_OPTIONS, *PETSC_OPTIONS, *COUNTS, "command", "input", "workload", "verify"}


class SweepError(Exception):
    """A sweep file that cannot be used."""


@dataclass(frozen=True)
class Point:
    settings: dict[str, Any]

    @property
    def name(self) -> str:
        """Depends on the settings alone, so that editing the sweep keeps the points that it had."""
        return hashlib.sha256(json.dumps(self.settings, sort_keys=True).encode()).hexdigest()[:12]

    @property
    def ranks(self) -> int:
        return int(self.settings["ranks"])

    @property
    def size(self) -> int:
        if "n" in self.settings:
            return int(self.settings["n"])
        return 2 * round(int(self.settings["n_on_one_rank"]) * math.sqrt(self.ranks) / 2)

    def arguments(self, inputs: list[str]) -> list[str]:
        settings = self.settings
        words = [str(settings.get("command", "eigenspace")), *(os.path.abspath(path) for path in inputs)]
        for key, option in PROGRAM_OPTIONS.items():
            if key in settings:
                words += [f"{option}={settings[key]}" if option.startswith("--") else f"{option}{settings[key]}"]
        if not settings.get("verify", True):
            words.append("--no-verify")
        petsc = [word for key in PETSC_OPTIONS if key in settings for word in (f"-{key}", str(settings[key]))]
        return [*words, "--", *petsc]


def check_value(key: str, value: object) -> None:
    if key == "input":
        paths = value if isinstance(value, list) else [value]
        fits = bool(paths) and all(isinstance(path, str) for path in paths)
    elif key in COUNTS:
        fits = type(value) is int and value >= (0 if key == "steps" else 1)
    else:
        fits = isinstance(value, bool) if key == "verify" else type(value) in (str, int, float)
    if not fits:
        raise SweepError(f"{key} cannot be {value!r}")
    if key == "steps" and isinstance(value, int) and value > MOST_STEPS:
        raise SweepError(f"steps may be {MOST_STEPS} at most, and is {value}")


def default_ranks(settings: dict[str, Any]) -> int:
    grid = re.fullmatch(r"(\d+)x(\d+)", str(settings.get("grid", "")))
    return int(grid[1]) * int(grid[2]) if grid else int(os.environ.get("RANKS", "2"))


def read_points(path: Path) -> list[Point]:
    """Every combination of the values that are lists."""
    try:
        raw = path.read_bytes()
        table = tomllib.loads(raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except (OSError, ValueError) as error:
        raise SweepError(str(error)) from error
    if unknown := sorted(table.keys() - KEYS):
        raise SweepError(f"{unknown[0]!r} is not a setting; there are: {', '.join(sorted(KEYS))}")
    if ("input" in table) == ("workload" in table):
        raise SweepError("give either input or workload")
    if "workload" in table and ("n" in table) == ("n_on_one_rank" in table):
        raise SweepError("a workload needs either n or n_on_one_rank")
    axes = {key: value if isinstance(value, list) else [value] for key, value in table.items()}
    for key, values in axes.items():
        for value in values or [[]]:
            check_value(key, value)
    if (count := math.prod(map(len, axes.values()))) > MOST_POINTS:
        raise SweepError(f"a sweep may have {MOST_POINTS} points at most, and these lists combine to {count}")
    combinations = (dict(zip(axes, values)) for values in itertools.product(*axes.values()))
    points = (Point({"ranks": default_ranks(settings), **settings}) for settings in combinations)
    return list({point.name: point for point in points}.values())
