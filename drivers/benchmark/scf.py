#!/usr/bin/env python3
"""Counts the Fock builds to a stable solution: ours, and PySCF's DIIS and newton() with its stability analysis."""
import argparse
import json
from pathlib import Path
from typing import Any, Callable

import numpy as np
import pyscf
from grassmann.pyscf import minimize

MOST_RESTARTS = 10
MOLECULES = [
    ("water", "O 0 0 0; H 0 0.757 0.587; H 0 -0.757 0.587", 0, "RHF"),
    ("N2", "N 0 0 0; N 0 0 1.098", 0, "RHF"),
    ("formaldehyde", "C 0 0 0; O 0 0 1.21; H 0 0.94 -0.58; H 0 -0.94 -0.58", 0, "RHF"),
    ("LiF", "Li 0 0 0; F 0 0 1.564", 0, "RKS"),
    ("methylene", "C 0 0 0; H 0 0.99 0.43; H 0 -0.99 0.43", 2, "UHF"),
    ("O2", "O 0 0 0; O 0 0 1.208", 2, "UKS"),
    ("C2", "C 0 0 0; C 0 0 1.243", 0, "RHF"),
    ("N2, stretched", "N 0 0 0; N 0 0 2.2", 0, "RHF"),
    ("F2, stretched", "F 0 0 0; F 0 0 2.5", 0, "UHF"),
    ("Cr2", "Cr 0 0 0; Cr 0 0 1.68", 0, "RHF"),
    ("Fe atom", "Fe 0 0 0", 4, "UHF"),
    ("CN radical", "C 0 0 0; N 0 0 1.17", 1, "UHF"),
]


def with_restarts(mf: Any) -> Any:
    mf.kernel()
    for _ in range(MOST_RESTARTS):
        orbitals, _, stable, _ = mf.stability(return_status=True)
        if stable:
            break
        mf.kernel(dm0=mf.make_rdm1(orbitals, mf.mo_occ))
    return mf


def counted(atoms: str, spin: int, method: str, solve: Callable[[Any], Any]) -> dict[str, Any]:
    """Each density that is contracted with the integrals is one build."""
    mf = getattr(pyscf.M(atom=atoms, spin=spin, basis="def2-svp", verbose=0), method)()
    mf.max_cycle, plain, builds = 200, mf.get_jk, 0.0

    def get_jk(mol: Any = None, dm: Any = None, *others: Any, **keywords: Any) -> Any:
        nonlocal builds
        # A pure functional asks only for the Coulomb matrix of the two spins' sum.
        builds += max(1, np.size(dm) / mf.mol.nao**2 / (2 if method[0] == "U" else 1))
        return plain(mol, dm, *others, **keywords)

    mf.get_jk = get_jk
    done = solve(mf)
    figures = {"builds": round(builds), "energy": done.e_tot}
    return figures | {"stable": bool(done.converged and done.stability(return_status=True)[2])}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    results = parser.parse_args().results
    solvers: dict[str, Callable[[Any], Any]] = {"grassmann": minimize, "DIIS": with_restarts,
                                                "newton()": lambda mf: with_restarts(mf.newton())}
    rows = []
    for name, atoms, spin, method in MOLECULES:
        rows.append({"kind": "scf", "case": f"{name}, {method}",
                     "solvers": {label: counted(atoms, spin, method, solve) for label, solve in solvers.items()}})
        print(rows[-1], flush=True)
    results.write_text(json.dumps({"rows": rows}, indent=1) + "\n")


if __name__ == "__main__":
    main()
