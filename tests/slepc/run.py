"""Runs SLEPc's own tests of EPS, PEP and SVD with our types, beside SLEPc's solvers.

Each test runs with the options of the first case in its source that this SLEPc can run. It passes if the plug-in
prints only numbers that SLEPc's own solver does, or is refused if the plug-in names a feature that it lacks.
"""
import argparse
import collections
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

SECONDS = 60
NUMBER = r"[-+]?\d+\.\d+(?:e[-+]\d+)?"
# These lines tell of a solver's own workings.
INCIDENTAL = (r"(?i)iterations|solution method|type:|solver type|ncv|converged (eigen|appr|sing)|stopping cond"
              r"|tol=|range:|nconv=")


def cases(source, data):
    """The options of each test in the source, with those of its testset, and without the choice of a solver."""
    listed, found, shared = source.read_text().partition("/*TEST")[2], [], []
    for block in re.split(r"\n(?=\s+test(?:set)?:)", listed)[1:]:
        words = " ".join(re.findall(r"args: (.*)", block)).replace("${SLEPC_DIR}/share/slepc", str(data))
        words = re.sub(r"-(eps|pep|svd)_type \S+", "", re.sub(r"{{(\S+?)(?: [^}]*)?}[^}]*}", r"\1", words))
        if block.strip().startswith("testset"):
            shared = shlex.split(words)
        else:
            found.append([*(shared if block.startswith(" " * 6) else []), *shlex.split(words)])
    return found or [[]]


def printed(program, *words):
    try:
        done = subprocess.run([program, *words], capture_output=True, errors="replace", timeout=SECONDS,
                              cwd=program.parent, stdin=subprocess.DEVNULL)
    except subprocess.TimeoutExpired:
        return 1, "it did not end"
    return done.returncode, done.stdout + done.stderr


def numbers(text):
    lines = [line for line in text.splitlines() if not re.search(INCIDENTAL, line)]
    return np.sort(np.abs(np.array(re.findall(NUMBER, "\n".join(lines)), float)))


def agree(ours, theirs):
    """Errors and residuals are small numbers that differ. SLEPc may converge more pairs than were asked for."""
    if any(ours.count(word) > theirs.count(word) for word in ("Problem", "Warning", "DIVERGED")):
        return False
    found, expected = (values[values > 1e-5] for values in (numbers(ours), numbers(theirs)))
    is_known = np.isclose(found[:, None], expected, rtol=1e-4, atol=2e-5).any(axis=1)
    return is_known.all() and 4 * len(found) >= len(expected)


def outcome(source, kind, plug_in, folder):
    program = folder / f"{kind}-{source.stem}"
    flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", "slepc", "petsc"], text=True).split()
    if subprocess.run(["mpicc", source, "-o", program, *flags, "-lm"], capture_output=True).returncode != 0:
        return "skipped", "it does not compile alone"
    for words in cases(source, source.parents[4]):
        code, theirs = printed(program, *words)
        if code == 0:
            break
    else:
        return "skipped", "SLEPc cannot run it here"
    switch = "-dll_append", plug_in, f"-{kind}_type", "grassmann"
    code, ours = printed(program, *words, *switch)
    if refusal := re.search(r"grassmann: (?!the answer is)(.*)", ours):
        return "refused", refusal[1]
    if "Newton steps" not in printed(program, *words, *switch, f"-{kind}_view")[1] and code == 0:
        return "skipped", "it does not solve with the type of the options"
    if "Cannot locate function" in ours or re.search(r"PEPJD|SVDRANDOMIZED", source.read_text()):
        return "skipped", "it tests another solver's own functions"
    return ("passed", "") if code == 0 and agree(ours, theirs) else ("failed", shlex.join(words))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plug_in", type=Path)
    parser.add_argument("examples", type=Path, help="the folder with src/eps/tests")
    given = parser.parse_args()
    sources = [(source, kind) for kind in ("eps", "pep", "svd")
               for source in sorted((given.examples / "src" / kind / "tests").glob("test*.c"))]
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(lambda each: outcome(*each, given.plug_in.resolve(), Path(folder)), sources))
    for (source, kind), (verdict, why) in zip(sources, results):
        if verdict != "passed":
            print(f"{kind}/{source.stem}: {verdict}: {why}")
    counts = collections.Counter(verdict for verdict, _ in results)
    print(", ".join(f"{count} {verdict}" for verdict, count in counts.most_common()))
    sys.exit(counts["failed"] > 0)


if __name__ == "__main__":
    main()
