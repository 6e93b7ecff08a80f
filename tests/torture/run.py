"""Searches for wrong verified answers, exceeded bounds, crashes and hangs, with random problems."""

import argparse
import collections
import json
import queue
import random
import subprocess
import sys
import threading
import time
from pathlib import Path

CASES_A_LAUNCH = 100
SECONDS_TO_A_HANG = 120
# More ranks than cores are slow, so most launches have few.
RANKS = [1] * 14 + [2] * 3 + [3, 4, 6]


def command(kind, ranks, first, last):
    worker = str(Path(__file__).with_name("worker.py"))
    return ["mpirun", "-n", str(ranks), sys.executable, "-B", "-m", "mpi4py", worker, kind, str(first), str(last)]


def launch(kind, ranks, first, last, deadline, stages):
    """Yields (seed, verdict, text) for the cases in turn, until one ends the launch or the time is up. Counts the
    outcomes of each stage of the solvers' plans."""
    child = subprocess.Popen(command(kind, ranks, first, last), stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                             stderr=subprocess.STDOUT, text=True)
    lines = queue.Queue()
    threading.Thread(target=lambda: [*map(lines.put, child.stdout), lines.put(None)], daemon=True).start()
    other = []
    try:
        while first < last and time.monotonic() < deadline:
            line = lines.get(timeout=SECONDS_TO_A_HANG)
            if line is None:
                yield first, "CRASH", " ".join([text for text in other if "rror" in text or "ignal" in text][:2])
                return
            if line.startswith(f"case {first} "):
                yield first, *line.strip().split(" ", 3)[2:]
                first += 1
            elif line.startswith("stages "):
                for name, outcome in json.loads(line.removeprefix("stages ")):
                    stages[name][outcome] += 1
            else:
                other.append(line.strip())
    except queue.Empty:
        yield first, "HANG", ""
    finally:
        child.terminate()
        child.wait()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seconds", type=float, nargs="?", default=60)
    parser.add_argument("--kind", choices=["all", "hermitian", "nonsymmetric", "targets", "riccati"],
                        default="all")
    parser.add_argument("--seed", type=int, default=random.randrange(10**9), help="of the first case")
    parser.add_argument("--cases", type=int, default=10**9, help="stop after so many")
    parser.add_argument("--ranks", type=int, help="in place of a random choice for each launch")
    parser.add_argument("--show", nargs="*", default=[], help="also list these verdicts: stalled, refused, unverified")
    parser.add_argument("--stages", action="store_true", help="also say how often each stage of a plan converged")
    given = parser.parse_args()
    stages = collections.defaultdict(collections.Counter)
    deadline, seed, tally = time.monotonic() + given.seconds, given.seed, collections.Counter()
    while time.monotonic() < deadline and seed < given.seed + given.cases:
        ranks = given.ranks or random.Random(seed).choice(RANKS)
        last = min(seed + CASES_A_LAUNCH // ranks, given.seed + given.cases)
        for case, verdict, text in launch(given.kind, ranks, seed, last, deadline, stages):
            tally[verdict] += 1
            seed = case + 1
            if verdict.isupper() or verdict in given.show:
                print(f"{verdict}: {text}\n  ./dev torture --kind {given.kind} --seed {case} --cases 1 --ranks {ranks}",
                      flush=True)
    for name, outcomes in sorted(stages.items()) if given.stages else []:
        print(f"{name}: {outcomes['converged']} of {outcomes.total()}")
    failed = sum(count for verdict, count in tally.items() if verdict.isupper())
    counts = ", ".join(f"{count} {verdict}" for verdict, count in tally.most_common())
    print(f"Seeds {given.seed} to {seed - 1}: {counts}")
    print(f"{tally.total() - failed} passed, {failed} failed")
    return 1 if failed or not tally else 0


if __name__ == "__main__":
    sys.exit(main())
