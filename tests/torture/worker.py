"""Solves the cases with the seeds FIRST to LAST - 1 under mpirun, and prints a line of JSON for each.

usage: worker.py KIND[,KIND...] FIRST LAST [--verbose]
"""

import importlib
import json
import sys
import time

import grassmann
from mpi4py import MPI


def details(result, exact):
    report = result.report
    found = next(getattr(result, name) for name in ("eigenvalues", "singular_values", "closed_loop_eigenvalues")
                 if hasattr(result, name))
    errors = report.eigenvalue_error_bounds or report.eigenvalue_error_estimates
    return "\n  ".join(["", "; ".join("{name}: {outcome}, {seconds:.2f} s".format(**stage) for stage in report.stages),
                        f"{report.sparse_factorizations} factorisations, {report.seconds}", str(report.notes),
                        " ".join(f"{entry['residual'] or 0:.0e}" for entry in report.history),
                        f"found {found[:15]}", f"exact {exact if exact is None else exact[:15]}",
                        "errors " + " ".join(f"{error or 0:.0e}" for error in errors[:15])])


def run_case(story, steps, verbose, reports):
    """The verdict, and what led to it. It is WRONG if any success is. Otherwise it is that of the first step that is
    not `right`: a status, `refused`, or `unchecked` for a success that is right and not verified."""
    verdict = "right"
    for number, step in enumerate(steps):
        try:
            result = step.solve()
        except grassmann.NotConverged as error:
            result = error.result
        except ValueError as error:
            return "refused", f"{story}, step {number}: {error}"
        report = result.report
        reports.append(report)
        if verbose:
            story += details(result, step.exact)
        if report.converged and (found := step.fault(result)):
            return "WRONG", f"{story}, step {number}: {found}"
        is_right = report.converged and report.verified or report.status == "no-solution" and step.exact is None
        if verdict == "right" and not is_right and not step.may_fail:
            verdict = "unchecked" if report.converged else report.status
            story += f", step {number}: {report.notes[-1:]}"
    return verdict, story


if __name__ == "__main__":
    kinds = sys.argv[1].split(",")
    for seed in range(int(sys.argv[2]), int(sys.argv[3])):
        kind, reports, begin = kinds[seed % len(kinds)], [], time.monotonic()
        verdict, story = run_case(*importlib.import_module(kind).random_case(seed), "--verbose" in sys.argv, reports)
        if MPI.COMM_WORLD.rank == 0:
            print(f"{story}\n" * ("--verbose" in sys.argv) + "case", json.dumps({
                "verdict": verdict, "story": story.split("\n")[0], "seconds": time.monotonic() - begin,
                "stages": [(stage["name"], stage["outcome"]) for report in reports for stage in report.stages],
                "made dense": any("made dense" in note for report in reports for note in report.notes)}), flush=True)
