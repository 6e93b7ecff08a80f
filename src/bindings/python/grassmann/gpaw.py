"""An eigensolver for GPAW's LCAO mode: GPAW(mode="lcao", eigensolver=GrassmannLCAO(), ...)."""
from collections import defaultdict
from typing import Any

import numpy as np
from gpaw.lcao.eigensolver import DirectLCAO
from mpi4py import MPI
from numpy.typing import NDArray

from . import EigenspaceTracker, Report

__all__ = ["GrassmannLCAO"]


def _as_mpi4py(comm: Any) -> MPI.Intracomm:
    if comm.size == 1:
        return MPI.COMM_SELF
    members = np.zeros(comm.size, int)
    members[comm.rank] = MPI.COMM_WORLD.rank
    comm.sum(members)
    return MPI.Intracomm(MPI.COMM_WORLD.Create_group(MPI.COMM_WORLD.group.Incl(members.tolist())))


class _Diagonalizer:
    """Stands where GPAW's Kohn-Sham layout does, and solves on the ranks that share a k-point."""

    accepts_decomposed_overlap_matrix = False

    def __init__(self, layout: Any, settings: dict[str, Any], reports: list[Report]) -> None:
        if layout.using_blacs:
            raise ValueError("GrassmannLCAO distributes the matrices itself; leave sl_auto, sl_default and sl_lcao off")
        comm = _as_mpi4py(layout.block_comm)
        self.layout, self.reports = layout, reports
        self.trackers: dict[tuple[int, int], EigenspaceTracker] = defaultdict(
            lambda: EigenspaceTracker(layout.bd.nbands, which="smallest", uplo="L", comm=comm, **settings))
        self.spin_and_k = 0, 0

    def diagonalize(self, h: NDArray[Any], coefficients: NDArray[Any], energies: NDArray[Any], s: NDArray[Any],
                    decomposed: bool) -> None:
        # GPAW has summed the matrices on the first rank alone.
        for matrix in h, s:
            self.layout.block_comm.broadcast(matrix, 0)
        result = self.trackers[self.spin_and_k].next(h, mass=s)
        self.reports.append(result.report)
        bands = self.layout.bd.get_slice()
        energies[:] = result.eigenvalues[bands]
        coefficients[:] = result.basis.T[bands].conj()

    def __repr__(self) -> str:
        return "Grassmann Newton"


class GrassmannLCAO(DirectLCAO):  # type: ignore[misc]
    """Follows the bands of each k-point and spin through the SCF iterations, and from one geometry to the next.

    The keywords are those of `Settings`. By default each solve gains five digits on the one before: three have
    cost extra SCF iterations. reduce=0 solves to `tol` every time. `reports` lists this rank's solves.
    """

    def __init__(self, reduce: float = 1e-5, **settings: Any) -> None:
        super().__init__()
        self.settings = {"reduce": reduce, **settings}
        self.reports: list[Report] = []

    def initialize(self, gd: Any, dtype: Any, nao: int, diagonalizer: Any = None) -> None:
        """GPAW calls this for each new set of wave functions, which begins new sequences."""
        super().initialize(gd, dtype, nao, _Diagonalizer(diagonalizer, self.settings, self.reports))

    def iterate_one_k_point(self, hamiltonian: Any, wfs: Any, kpt: Any, potential: NDArray[Any]) -> None:
        """GPAW calls this for each k-point and spin."""
        self.diagonalizer.spin_and_k = kpt.s, kpt.k
        super().iterate_one_k_point(hamiltonian, wfs, kpt, potential)

    def todict(self) -> dict[str, str]:
        """A saved calculation names GPAW's own solver, so that it opens without this package."""
        return {"name": "lcao"}

    def __repr__(self) -> str:
        return f"LCAO by Newton's method on the Grassmannian, with {self.settings}"
