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

REPEATS = 7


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
    parser.add_argument("--json", type=Path, required=True)
    given = parser.parse_args()
    a = solid(given.side)
    upper = scipy.sparse.triu(a, format="csc").tocoo()
    rounded = a.copy()
    rounded.data *= 1 + np.finfo(float).eps * np.random.default_rng(1).standard_normal(a.nnz)
    with tempfile.TemporaryDirectory() as folder:
        text, archive, nearly = Path(folder, "job.sti"), Path(folder, "A.npz"), Path(folder, "rounded.npz")
        np.savetxt(text, np.c_[upper.row + 1, upper.col + 1, upper.data], "%d %d %20.13e")
        scipy.sparse.save_npz(archive, a, compressed=False)
        scipy.sparse.save_npz(nearly, rounded, compressed=False)
        rows = [{"kind": "reading", "case": name, "ours": best_of(lambda: ours(given.program, path)),
                 "peer": read.__name__, "theirs": best_of(lambda: theirs(read, path))}
                for name, path, read in ((f"CalculiX, {upper.nnz} lines", text, np.loadtxt),
                                         (f"`.npz`, {a.nnz} entries", archive, scipy.sparse.load_npz),
                                         ("The same, symmetric only to rounding", nearly, scipy.sparse.load_npz))]
    given.json.write_text(json.dumps({"ranks": 1, "rows": rows}, indent=1) + "\n")


if __name__ == "__main__":
    main()
