"""Searches for wrong successes, exceeded bounds, crashes and hangs, with random problems. It also fails if more than
one case in a hundred is not solved and verified."""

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

KINDS = ["hermitian", "nonsymmetric", "targets", "riccati", "damped", "stiff", "multiple", "operators", "entering",
         "convection", "quadratics", "singular"]
CASES_A_LAUNCH = 100
SECONDS_TO_A_HANG = 300
# More ranks than cores are slow, so most launches have few.
RANKS = [1] * 14 + [2] * 3 + [3, 4, 6]
UNSOLVED_SHARE = 0.01


def command(kinds, ranks, first, last):
    worker = str(Path(__file__).with_name("worker.py"))
    return ["mpirun", "-n", str(ranks), sys.executable, "-B", "-m", "mpi4py", worker, ",".join(kinds), str(first),
            str(last)]


def launch(kinds, ranks, first, last, deadline):
    """Yields what the worker says of the cases in turn, until one ends the launch or the time is up."""
    child = subprocess.Popen(command(kinds, ranks, first, last), stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                             stderr=subprocess.STDOUT, text=True)
    lines = queue.Queue()
    threading.Thread(target=lambda: [*map(lines.put, child.stdout), lines.put(None)], daemon=True).start()
    other = []
    try:
        while first < last and time.monotonic() < deadline:
            line = lines.get(timeout=SECONDS_TO_A_HANG)
            if line is None:
                causes = [text for text in other if "rror" in text or "ignal" in text]
                yield {"verdict": "CRASH", "story": " ".join(causes[:2])}
                return
            if line.startswith("case "):
                yield json.loads(line.removeprefix("case "))
                first += 1
            else:
                other.append(line.strip())
    except queue.Empty:
        yield {"verdict": "HANG", "story": ""}
    finally:
        child.terminate()
        child.wait()


def too_many(unsolved, cases):
    """Over the share by three standard deviations, so that a short run does not fail by chance."""
    expected = UNSOLVED_SHARE * cases
    return unsolved > expected + 3 * expected**0.5


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seconds", type=float, nargs="?", default=60)
    parser.add_argument("--kind", choices=KINDS, nargs="+", default=KINDS, help="take these in turn")
    parser.add_argument("--seed", type=int, default=random.randrange(10**9), help="of the first case")
    parser.add_argument("--cases", type=int, default=10**9, help="stop after so many")
    parser.add_argument("--ranks", type=int, help="in place of a random choice for each launch")
    parser.add_argument("--slow", type=float, default=float("inf"), help="also list cases that take so many seconds")
    parser.add_argument("--stages", action="store_true", help="also say how often each stage of a plan converged")
    return parser.parse_args()


def main():
    given = parse_arguments()
    stages, tallies = (collections.defaultdict(collections.Counter) for _ in range(2))
    seconds, made_dense = collections.Counter(), collections.Counter()
    deadline, seed = time.monotonic() + given.seconds, given.seed
    while time.monotonic() < deadline and seed < given.seed + given.cases:
        ranks = given.ranks or random.Random(seed).choice(RANKS)
        last = min(seed + CASES_A_LAUNCH // ranks**2 + 1, given.seed + given.cases)
        for case in launch(given.kind, ranks, seed, last, deadline):
            kind, took = given.kind[seed % len(given.kind)], case.get("seconds", 0)
            tallies[kind][case["verdict"]] += 1
            seconds[kind] += took
            made_dense[kind] += case.get("made dense", False)
            for name, outcome in case.get("stages", []):
                stages[name][outcome] += 1
            if case["verdict"] != "right" or took > given.slow:
                print(f"{case['verdict']}, {took:.1f} s: {case['story']}\n"
                      f"  ./dev torture --kind {kind} --seed {seed} --cases 1 --ranks {ranks}", flush=True)
            seed += 1
    for name, outcomes in sorted(stages.items()) if given.stages else []:
        print(f"{name}: {outcomes['converged']} of {outcomes.total()}")
    print(f"Seeds {given.seed} to {seed - 1}")
    for kind, tally in tallies.items():
        counts = ", ".join(f"{count} {verdict}" for verdict, count in tally.most_common())
        print(f"  {kind}: {counts}; {made_dense[kind]} made dense; {seconds[kind]:.0f} s")
    whole = sum(tallies.values(), collections.Counter())
    faults = sum(count for verdict, count in whole.items() if verdict.isupper())
    unsolved = whole.total() - whole["right"] - faults
    failed = faults + unsolved * too_many(unsolved, whole.total())
    print(f"{whole['right']} passed, {failed} failed, {whole.total() - whole['right'] - failed} skipped")
    return 1 if failed or not whole else 0


if __name__ == "__main__":
    sys.exit(main())
