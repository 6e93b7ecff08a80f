"""Process grids, and the parts of matrices on them."""
from dataclasses import dataclass
from typing import Any

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

from . import _core

# The two families of MPI cannot read each other's communicators, and would crash.
if ("Open MPI" in MPI.Get_library_version()) != _core.has_open_mpi:
    raise ImportError(f"mpi4py uses {MPI.Get_library_version().splitlines()[0]}, and grassmann was built for another "
                      "MPI; build one of them again, with the other's mpicc")

# A grid takes a dozen communicators, so calls share the default one, which lives as long as its communicator.
_DEFAULT_GRID = MPI.Comm.Create_keyval()


class Grid:
    """The ranks of a communicator as a grid, over which matrices are dealt in square blocks, as in ScaLAPACK.

    `shape` is as square as possible by default. Rank numbers run down the grid's columns if `order` is "F", and
    along its rows if that is "C". All ranks of the communicator make the grid together.
    """

    def __init__(self, comm: MPI.Intracomm | None = None, shape: tuple[int, int] | None = None,
                 block_size: int = 64, order: str = "F") -> None:
        comm = MPI.COMM_WORLD if comm is None else comm
        if not isinstance(comm, MPI.Intracomm) or comm == MPI.COMM_NULL:
            raise ValueError("comm must be a communicator of mpi4py that this rank belongs to")
        if order not in ("F", "C"):
            raise ValueError(f"order must be 'F' or 'C', not {order!r}")
        self._native = _core.Grid(comm.py2f(), *(shape or (0, 0)), block_size)
        rows, columns = self._native.shape
        place = comm.rank if order == "F" else comm.rank // columns + rows * (comm.rank % columns)
        if order == "C":
            reordered = comm.Split(0, place)
            self._native = _core.Grid(reordered.py2f(), rows, columns, block_size)
            reordered.Free()
        if comm.size > 1:
            self._native.fit_blas_threads()
        self.comm = comm
        self.shape: tuple[int, int] = rows, columns
        self.position: tuple[int, int] = place % rows, place // rows
        self.block_size = block_size

    def indices(self, shape: tuple[int, int]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The rows and the columns that this rank holds of a matrix of that shape."""
        rows, columns = (np.flatnonzero(np.arange(size) // self.block_size % parts == part)
                         for size, parts, part in zip(shape, self.shape, self.position))
        return rows, columns

    def __repr__(self) -> str:
        return f"Grid(shape={self.shape}, block_size={self.block_size})"


def default_grid(comm: MPI.Intracomm | None) -> Grid:
    comm = MPI.COMM_WORLD if comm is None else comm
    kept = comm.Get_attr(_DEFAULT_GRID) if isinstance(comm, MPI.Intracomm) and comm != MPI.COMM_NULL else None
    if isinstance(kept, Grid):
        return kept
    grid = Grid(comm)
    comm.Set_attr(_DEFAULT_GRID, grid)
    return grid


@dataclass(frozen=True, eq=False)
class Distributed:
    """A block-cyclic matrix of the given `shape`. `local` holds this rank's `grid.indices(shape)`."""

    grid: Grid
    shape: tuple[int, int]
    local: NDArray[Any]

    def __repr__(self) -> str:
        return f"Distributed(shape={self.shape}, on {self.grid})"
