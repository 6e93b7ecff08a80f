"""Stable Hartree-Fock and Kohn-Sham solutions for PySCF: `grassmann.pyscf.minimize(mf)` in place of `mf.kernel()`."""
from dataclasses import dataclass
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


@dataclass(frozen=True)
class _Block:
    """The orbitals of one spin and one irreducible representation. The basis is orthonormal under the overlap."""

    spin: int
    irrep: int
    basis: NDArray[np.float64]


def _require_fixed_occupations(mf: Any) -> None:
    if mf.istype("ROHF") or not (mf.istype("RHF") or mf.istype("UHF")):
        raise ValueError("the method must be RHF, UHF, RKS or UKS")
    if getattr(mf, "smearing_method", None) and getattr(mf, "sigma", None):
        raise ValueError("smearing is set, but the minimisation keeps the occupations whole")
    if "get_occ" in vars(mf):
        raise ValueError("get_occ was replaced, as by frac_occ or mom_occ, but the minimisation keeps its occupations")


class _Energy:
    """A function of the occupied orbitals of each block that is neither empty nor full, at fixed `counts`."""

    def __init__(self, mf: Any) -> None:
        _require_fixed_occupations(mf)
        self.mf, self.is_restricted, self.has_symmetry = mf, not mf.istype("UHF"), hasattr(mf, "irrep_nelec")
        self.occupation, self.spins = (2, [0]) if self.is_restricted else (1, [0, 1])
        self.overlap, self.core = mf.get_ovlp(), mf.get_hcore()
        adapted = zip(mf.mol.irrep_id, mf.mol.symm_orb) if self.has_symmetry else [(0, np.eye(len(self.overlap)))]
        bases = [(irrep, self._orthonormalized(functions)) for irrep, functions in adapted]
        self.blocks = [_Block(spin, irrep, basis) for spin in self.spins for irrep, basis in bases]
        self.counts: list[int] = []
        self._known: list[dict[str, Any]] = []

    def _orthonormalized(self, functions: NDArray[np.float64]) -> Any:
        sizes, directions = np.linalg.eigh(functions.T @ self.overlap @ functions)
        return functions @ directions[:, sizes > _LEAST_OVERLAP] / np.sqrt(sizes[sizes > _LEAST_OVERLAP])

    def for_pyscf(self, by_spin: list[Any]) -> Any:
        return by_spin[0] if self.is_restricted else np.array(by_spin)

    def from_pyscf(self, matrices: Any) -> Orbitals:
        by_spin = [matrices] if self.is_restricted else matrices
        return [block.basis.T @ by_spin[block.spin] @ block.basis for block in self.blocks]

    def of_spin(self, spin: int, parts: list[Any]) -> list[Any]:
        return [part for part, block in zip(parts, self.blocks) if block.spin == spin]

    def occupied(self, orbitals: Orbitals) -> Orbitals:
        """Of the blocks that can vary."""
        return [each[:, :count] for each, count in zip(orbitals, self.counts) if 0 < count < len(each)]

    def padded(self, x: Orbitals, fill: float = 1) -> Orbitals:
        """With the empty and the full blocks put back."""
        varying, sizes = iter(x), (block.basis.shape[1] for block in self.blocks)
        return [next(varying) if 0 < count < size else fill * np.eye(size, count)
                for size, count in zip(sizes, self.counts)]

    def density(self, x: Orbitals, w: Orbitals) -> Any:
        """The symmetric part of W X^T, for padded blocks."""
        products = [block.basis @ left @ (block.basis @ right).T for block, left, right in zip(self.blocks, w, x)]
        sums = [np.sum(self.of_spin(spin, products), axis=0) for spin in self.spins]
        return self.for_pyscf([self.occupation * (each + each.T) / 2 for each in sums])

    def at(self, x: Orbitals) -> dict[str, Any]:
        """One Fock build, with the canonical orbitals. A rejected step returns to the point before, so two are kept."""
        for known in self._known:
            if all(map(np.array_equal, known["x"], x)):
                return known
        density = self.density(self.padded(x), self.padded(x))
        potential = self.mf.get_veff(self.mf.mol, density)
        fock = self.from_pyscf(self.mf.get_fock(self.core, self.overlap, potential, density))
        levels, orbitals = [], []
        for own, matrix in zip(self.padded(x), fock):
            spaces = own, np.linalg.qr(own, mode="complete")[0][:, own.shape[1]:]
            parts = [np.linalg.eigh(space.T @ matrix @ space) for space in spaces]
            levels.append(np.concatenate([values for values, _ in parts]))
            orbitals.append(np.hstack([space @ turn for space, (_, turn) in zip(spaces, parts)]))
        self._known = [{"x": x, "fock": fock, "levels": levels, "orbitals": orbitals, "counts": self.counts,
                        "value": self.mf.energy_tot(density, self.core, potential)}, *self._known[:1]]
        return self._known[0]

    def coefficients(self, levels: Orbitals, orbitals: Orbitals, counts: list[int]) -> tuple[Any, Any, Any]:
        """PySCF's mo_energy, mo_coeff and mo_occ: the occupied orbitals first, and each kind by its energy."""
        from pyscf.lib import tag_array  # The package imports this module whether or not PySCF is there.
        columns = [block.basis @ each for block, each in zip(self.blocks, orbitals)]
        irreps = [np.full(len(each), block.irrep) for block, each in zip(self.blocks, levels)]
        filled = [self.occupation * (np.arange(len(each)) < count) * 1.0 for each, count in zip(levels, counts)]
        energies, coefficients, occupations = [], [], []
        for spin in self.spins:
            energy, column, irrep, fill = (np.concatenate(self.of_spin(spin, parts), axis=-1)
                                           for parts in (levels, columns, irreps, filled))
            order = np.lexsort((energy, -fill))
            energies.append(energy[order])
            occupations.append(fill[order])
            coefficients.append(tag_array(column[:, order], orbsym=irrep[order]) if self.has_symmetry
                                else column[:, order])
        # One array of both spins would lose their labels.
        both = tuple(coefficients) if self.has_symmetry and not self.is_restricted else self.for_pyscf(coefficients)
        return self.for_pyscf(energies), both, self.for_pyscf(occupations)

    def filling(self, levels: Orbitals, orbitals: Orbitals) -> list[int]:
        """How many of each block PySCF would occupy, which honours irrep_nelec."""
        if not self.has_symmetry:
            return [self.mf.mol.nelectron // 2] if self.is_restricted else list(self.mf.nelec)
        energies, coefficients, _ = self.coefficients(levels, orbitals, [0] * len(levels))
        filled = np.atleast_2d(self.mf.get_occ(energies, coefficients))
        irreps = [each.orbsym for each in ([coefficients] if self.is_restricted else coefficients)]
        return [int(np.sum(filled[block.spin][irreps[block.spin] == block.irrep] > 0)) for block in self.blocks]

    def begin(self, levels: Orbitals, orbitals: Orbitals) -> Orbitals:
        self.counts, self._known = self.filling(levels, orbitals), []
        return self.occupied(orbitals)

    def times(self, matrices: Orbitals, x: Orbitals) -> Orbitals:
        return self.occupied([2 * self.occupation * matrix @ own for matrix, own in zip(matrices, self.padded(x))])

    def value_and_gradient(self, x: Orbitals) -> tuple[float, Orbitals]:
        point = self.at(x)
        return point["value"], self.times(point["fock"], x)

    def hessian(self, x: Orbitals, w: Orbitals) -> Orbitals:
        point = self.at(x)
        if "response" not in point:
            _, *filled = self.coefficients(point["levels"], point["orbitals"], self.counts)
            point["response"] = self.mf.gen_response(*filled, hermi=1)
        change = self.from_pyscf(point["response"](2 * self.density(self.padded(x), self.padded(w, 0))))
        return [first + second for first, second in zip(self.times(point["fock"], w), self.times(change, x))]

    def precondition(self, x: Orbitals, g: Orbitals) -> Orbitals:
        point, steps = self.at(x), []
        for own, gradient, levels, orbitals in zip(self.padded(x), self.padded(g), point["levels"], point["orbitals"]):
            m = own.shape[1]
            turn, gaps = own.T @ orbitals[:, :m], np.maximum(levels[m:, None] - levels[:m], _LEAST_GAP)
            steps.append(orbitals[:, m:] @ (orbitals[:, m:].T @ gradient @ turn / gaps) @ turn.T)
        return self.occupied(steps)

    def start(self, previous: Any) -> Orbitals:
        """The lowest orbitals of PySCF's guess, or those that lie most in the previous ones."""
        if previous is None:
            matrices = self.mf.get_fock(self.core, self.overlap, dm=self.mf.get_init_guess(key=self.mf.init_guess))
        else:
            orbitals, filled = np.asarray(previous.mo_coeff), np.asarray(previous.mo_occ)
            if filled.ndim == 1:
                orbitals, filled = np.array([orbitals] * 2), np.array([filled > 0, filled > 1])
            duals = [self.overlap @ own[:, used > 0] for own, used in zip(orbitals, filled)]
            matrices = self.for_pyscf([-dual @ dual.T for dual in duals])
        pairs = [np.linalg.eigh(matrix) for matrix in self.from_pyscf(matrices)]
        return self.begin([values for values, _ in pairs], [vectors for _, vectors in pairs])


def _minimum(energy: _Energy, first: Orbitals, settings: dict[str, Any]) -> tuple[dict[str, Any], Any]:
    """The point, and the result of the minimisation; None if the symmetry leaves nothing to vary."""
    if not first:
        return energy.at(first), None
    cost = _optimize.BasisCost([(len(each), each.shape[1]) for each in first], energy.value_and_gradient,
                               hessian=energy.hessian, preconditioner=energy.precondition)
    try:
        optimum = _optimize.minimize(cost, start=first, comm=MPI.COMM_SELF, **settings)
    except NotConverged as failure:
        optimum = failure.result
    return energy.at(optimum.basis), optimum


def minimize(mf: Any, *, start: Any = None, **settings: Any) -> Any:
    """Converges an RHF, UHF, RKS or UKS object to a minimum of its energy, and returns it with canonical orbitals.

    `start` is a converged object in the same basis, such as that of the previous geometry. The other keywords are those
    of `grassmann.minimize`, and `gradient_tol` follows PySCF's own tolerances. `mf.converged` is true only for a
    solution that is internally stable, unless verify=False. `mf.optimum` is the result of `grassmann.minimize`.
    With a molecule's symmetry the orbitals keep it, as irrep_nelec says, and are stable within it.
    """
    mf.build()
    energy = _Energy(mf)
    # PySCF's gradient is half of the derivative.
    settings.setdefault("gradient_tol", 2 * (mf.conv_tol_grad or np.sqrt(mf.conv_tol)))
    point, optimum = _minimum(energy, energy.start(start), settings)
    # No rotation moves an electron between representations, so that is tried for as long as it lowers the energy.
    while energy.filling(point["levels"], point["orbitals"]) != point["counts"]:
        other, result = _minimum(energy, energy.begin(point["levels"], point["orbitals"]), settings)
        if not other["value"] < point["value"]:
            break
        point, optimum = other, result
    mf.mo_energy, mf.mo_coeff, mf.mo_occ = energy.coefficients(point["levels"], point["orbitals"], point["counts"])
    mf.e_tot, mf.optimum, mf._keys = point["value"], optimum, mf._keys | {"optimum"}
    mf.converged = optimum is None or (optimum.report.converged
                                       and not any("not verified" in note for note in optimum.report.notes))
    if mf.chkfile:
        mf.dump_chk({name: getattr(mf, name) for name in ("e_tot", "mo_energy", "mo_coeff", "mo_occ")})
    return mf
