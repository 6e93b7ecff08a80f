#!/usr/bin/env python3
"""Times the program's reading of a sparse symmetric matrix on one rank, beside NumPy's and SciPy's readers.

Ours includes assembly and the check of symmetry. The matrix has the pattern of a solid of bricks.
"""
import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, Callable

import numpy as np
import scipy.sparse

REPEATS = 3


def solid(side: int) -> Any:
    line = scipy.sparse.diags([1, 1, 1], [-1, 0, 1], (side, side))
    plane, column = scipy.sparse.kron(line, line), scipy.sparse.kron(line, np.ones((3, 3)))
    upper = scipy.sparse.triu(scipy.sparse.kron(plane, column))
    upper.data = np.random.default_rng(0).standard_normal(upper.nnz)
    return (upper + upper.T).tocsr()


def best_of(work: Callable[[], float]) -> float:
    return min(work() for _ in range(REPEATS))


def ours(program: Path, path: Path) -> float:
    words = [program, "eigenspace", path, "-m", "1", "--max-steps", "0", "--no-verify", "--report", "-"]
    report = subprocess.run(list(map(str, words)), capture_output=True, text=True).stdout
    return float(json.loads(report)["solves"][0]["seconds"]["read"])


def theirs(read: Callable[[Path], Any], path: Path) -> float:
    begin = time.perf_counter()
    read(path)
    return time.perf_counter() - begin


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--side", type=int, default=24, help="nodes along each edge")
    given = parser.parse_args()
    a = solid(given.side)
    upper = scipy.sparse.triu(a, format="csc").tocoo()
    print("| File | Seconds | Peer | Its seconds |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        text, archive = Path(folder, "job.sti"), Path(folder, "A.npz")
        np.savetxt(text, np.c_[upper.row + 1, upper.col + 1, upper.data], "%d %d %20.13e")
        scipy.sparse.save_npz(archive, a, compressed=False)
        for name, path, read in ((f"CalculiX, {upper.nnz} lines", text, np.loadtxt),
                                 (f"`.npz`, {a.nnz} entries", archive, scipy.sparse.load_npz)):
            print(f"| {name} | {best_of(lambda: ours(given.program, path)):.3f} | `{read.__name__}` | "
                  f"{best_of(lambda: theirs(read, path)):.3f} |")


if __name__ == "__main__":
    main()
