"""Solves the cases with the seeds FIRST to LAST - 1 under mpirun, and prints one verdict for each.

usage: worker.py KIND FIRST LAST [--verbose]
"""

import json
import sys

import grassmann
import hermitian
import nonsymmetric
import riccati
import targets
from mpi4py import MPI

# The kind "all" takes them in these proportions.
IN_TURN = 6 * [hermitian] + 2 * [nonsymmetric] + [targets, riccati]


def details(result, exact):
    report = result.report
    found = getattr(result, "eigenvalues", getattr(result, "closed_loop_eigenvalues", []))
    return "\n  ".join(["", str([(stage["name"], stage["outcome"]) for stage in report.stages]), str(report.notes),
                        " ".join(f"{entry['residual'] or 0:.0e}" for entry in report.history),
                        f"found {found[:15]}", f"exact {exact if exact is None else exact[:15]}"])


def run_case(story, steps, verbose, stages):
    """A verdict (right, unverified, stalled, refused or WRONG), and what led to it. Adds the stages that ran."""
    verdict = "right"
    for number, step in enumerate(steps):
        try:
            result = step.solve()
        except grassmann.NotConverged as error:
            result = error.result
        except ValueError as error:
            return "refused", f"{story}, step {number}: {error}"
        report = result.report
        stages += report.stages
        if verbose:
            story += details(result, step.exact)
        if report.status == "no-solution" and step.exact is None:
            continue
        if not report.converged:
            return "stalled", f"{story}, step {number}: {report.status}"
        if report.verified is not True:
            verdict = "unverified"
        elif found := step.fault(result):
            return "WRONG", f"{story}, step {number}: {found}"
    return verdict, story


if __name__ == "__main__":
    kinds = [kind for kind in IN_TURN if sys.argv[1] in ("all", kind.__name__)]
    for seed in range(int(sys.argv[2]), int(sys.argv[3])):
        stages = []
        outcome, text = run_case(*kinds[seed % len(kinds)].random_case(seed), "--verbose" in sys.argv, stages)
        if MPI.COMM_WORLD.rank == 0:
            print("stages", json.dumps([(stage["name"], stage["outcome"]) for stage in stages]))
            print("case", seed, outcome, text, flush=True)
