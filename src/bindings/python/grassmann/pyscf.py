"""Stable Hartree-Fock and Kohn-Sham solutions for PySCF: `grassmann.pyscf.minimize(mf)` in place of `mf.kernel()`."""
from typing import Any

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

from . import _optimize
from ._results import NotConverged

Orbitals = list[NDArray[np.float64]]

# Combinations of basis functions with a smaller overlap have no digits, and are left out.
_LEAST_OVERLAP = 1e-8
# In hartree. Where orbital energies are closer or out of order, the preconditioner takes them to be this far apart.
_LEAST_GAP = 0.1


class _Energy:
    """A function of the occupied orbitals of each spin that has any, in an orthonormal basis."""

    def __init__(self, mf: Any) -> None:
        if mf.istype("ROHF") or not (mf.istype("RHF") or mf.istype("UHF")):
            raise ValueError("the method must be RHF, UHF, RKS or UKS")
        if getattr(mf, "irrep_nelec", None):
            raise ValueError("irrep_nelec is set, but the minimisation may move electrons between representations")
        if getattr(mf, "smearing_method", None) and getattr(mf, "sigma", None):
            raise ValueError("smearing is set, but the minimisation keeps the occupations whole")
        self.mf, self.is_restricted = mf, not mf.istype("UHF")
        self.counts = [mf.mol.nelectron // 2] if self.is_restricted else list(mf.nelec)
        self.occupation = 2 if self.is_restricted else 1
        self.overlap, self.core = mf.get_ovlp(), mf.get_hcore()
        sizes, directions = np.linalg.eigh(self.overlap)
        self.basis = directions[:, sizes > _LEAST_OVERLAP] / np.sqrt(sizes[sizes > _LEAST_OVERLAP])
        self._known: list[dict[str, Any]] = []

    def for_pyscf(self, by_spin: list[Any]) -> Any:
        return by_spin[0] if self.is_restricted else np.array(by_spin)

    def from_pyscf(self, matrices: Any) -> Orbitals:
        return [self.basis.T @ matrix @ self.basis for matrix in ([matrices] if self.is_restricted else matrices)]

    def occupied(self, orbitals: Orbitals) -> Orbitals:
        return [each[:, :count] for each, count in zip(orbitals, self.counts) if count > 0]

    def padded(self, x: Orbitals) -> Orbitals:
        """With an empty block for a spin without electrons."""
        blocks = iter(x)
        return [next(blocks) if count > 0 else np.zeros((self.basis.shape[1], 0)) for count in self.counts]

    def density(self, x: Orbitals, w: Orbitals) -> Any:
        """The symmetric part of W X^T."""
        products = [self.basis @ left @ (self.basis @ right).T for left, right in zip(self.padded(w), self.padded(x))]
        return self.for_pyscf([self.occupation * (each + each.T) / 2 for each in products])

    def at(self, x: Orbitals) -> dict[str, Any]:
        """One Fock build, with the canonical orbitals. A rejected step returns to the point before, so two are kept."""
        for known in self._known:
            if all(map(np.array_equal, known["x"], x)):
                return known
        density = self.density(x, x)
        potential = self.mf.get_veff(self.mf.mol, density)
        fock = self.from_pyscf(self.mf.get_fock(self.core, self.overlap, potential, density))
        levels, orbitals = [], []
        for own, matrix in zip(self.padded(x), fock):
            spaces = own, np.linalg.qr(own, mode="complete")[0][:, own.shape[1]:]
            parts = [np.linalg.eigh(space.T @ matrix @ space) for space in spaces]
            levels.append(np.concatenate([values for values, _ in parts]))
            orbitals.append(np.hstack([space @ turn for space, (_, turn) in zip(spaces, parts)]))
        self._known = [{"x": x, "fock": fock, "levels": levels, "orbitals": orbitals,
                        "value": self.mf.energy_tot(density, self.core, potential)}, *self._known[:1]]
        return self._known[0]

    def coefficients(self, point: dict[str, Any]) -> tuple[Any, Any]:
        """PySCF's mo_coeff and mo_occ."""
        filled = [self.occupation * (np.arange(self.basis.shape[1]) < count) * 1.0 for count in self.counts]
        return self.for_pyscf([self.basis @ each for each in point["orbitals"]]), self.for_pyscf(filled)

    def times(self, matrices: Orbitals, x: Orbitals) -> Orbitals:
        return self.occupied([2 * self.occupation * matrix @ own for matrix, own in zip(matrices, self.padded(x))])

    def value_and_gradient(self, x: Orbitals) -> tuple[float, Orbitals]:
        point = self.at(x)
        return point["value"], self.times(point["fock"], x)

    def hessian(self, x: Orbitals, w: Orbitals) -> Orbitals:
        point = self.at(x)
        if "response" not in point:
            point["response"] = self.mf.gen_response(*self.coefficients(point), hermi=1)
        change = self.from_pyscf(point["response"](2 * self.density(x, w)))
        return [first + second for first, second in zip(self.times(point["fock"], w), self.times(change, x))]

    def precondition(self, x: Orbitals, g: Orbitals) -> Orbitals:
        point, steps = self.at(x), []
        for own, gradient, levels, orbitals in zip(self.padded(x), self.padded(g), point["levels"], point["orbitals"]):
            m = own.shape[1]
            turn, gaps = own.T @ orbitals[:, :m], np.maximum(levels[m:, None] - levels[:m], _LEAST_GAP)
            steps.append(orbitals[:, m:] @ (orbitals[:, m:].T @ gradient @ turn / gaps) @ turn.T)
        return self.occupied(steps)

    def start(self, previous: Any) -> Orbitals:
        if previous is None:
            guess = self.mf.get_init_guess(key=self.mf.init_guess)
            fock = self.from_pyscf(self.mf.get_fock(self.core, self.overlap, dm=guess))
            return self.occupied([np.linalg.eigh(matrix)[1] for matrix in fock])
        orbitals, filled = np.asarray(previous.mo_coeff), np.asarray(previous.mo_occ)
        if filled.ndim == 1:
            orbitals, filled = np.array([orbitals] * 2), np.array([filled > 0, filled > 1])
        return self.occupied([self.basis.T @ self.overlap @ own[:, used > 0] for own, used in zip(orbitals, filled)])


def minimize(mf: Any, *, start: Any = None, **settings: Any) -> Any:
    """Converges an RHF, UHF, RKS or UKS object to a minimum of its energy, and returns it with canonical orbitals.

    `start` is a converged object in the same basis, such as that of the previous geometry. The other keywords are those
    of `grassmann.minimize`, and `gradient_tol` follows PySCF's own tolerances. `mf.converged` is true only for a
    solution that is internally stable, unless verify=False. `mf.optimum` is the result of `grassmann.minimize`.
    """
    mf.build()
    energy = _Energy(mf)
    first = energy.start(start)
    shapes = [(len(each), each.shape[1]) for each in first]
    cost = _optimize.BasisCost(shapes, energy.value_and_gradient, hessian=energy.hessian,
                               preconditioner=energy.precondition)
    # PySCF's gradient is half of the derivative.
    settings.setdefault("gradient_tol", 2 * (mf.conv_tol_grad or np.sqrt(mf.conv_tol)))
    try:
        optimum = _optimize.minimize(cost, start=first, comm=MPI.COMM_SELF, **settings)
    except NotConverged as failure:
        optimum = failure.result
    point = energy.at(optimum.basis)
    mf.mo_coeff, mf.mo_occ = energy.coefficients(point)
    mf.mo_energy, mf.e_tot, mf.optimum = energy.for_pyscf(point["levels"]), point["value"], optimum
    mf._keys = mf._keys | {"optimum"}
    mf.converged = optimum.report.converged and not any("not verified" in note for note in optimum.report.notes)
    return mf
