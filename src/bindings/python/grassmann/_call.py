"""One collective call: its matrices on their way in and out, and its exceptions on their way to every rank."""
import copy
import pickle
import threading
from contextlib import contextmanager
from typing import Any, Callable, Iterator

import numpy as np
import scipy.sparse
from mpi4py import MPI
from numpy.typing import NDArray

from . import _core, _petsc
from ._grid import Distributed, Grid, default_grid
from ._kept import Kept, destroy_abandoned
from ._products import adjoint_product, block_product, by_parts
from ._settings import Settings, newton_options

# The GIL is released during a solve, but PETSc and BLACS serve one thread at a time.
_SOLVING = threading.RLock()


def raise_together(comm: MPI.Intracomm, own: BaseException | None) -> None:
    """Raises on all ranks if any has an exception: its own where it has one, and elsewhere a copy of the first."""
    packed = None
    if own is not None and comm.size > 1:
        try:
            packed = pickle.dumps(own)
            pickle.loads(packed)
        except Exception:
            packed = pickle.dumps(RuntimeError(f"rank {comm.rank} raised {own!r}"))
    raised = [each for each in comm.allgather(packed) if each is not None]
    if own is not None:
        raise own from own.__cause__
    if raised:
        raise pickle.loads(raised[0])


def is_operator(matrix: Any) -> bool:
    return hasattr(matrix, "matmat")


def has_entries(matrix: Any) -> bool:
    return matrix.getType() not in ("shell", "python") if _petsc.is_mat(matrix) else not is_operator(matrix)


def is_complex(*matrices: Any) -> bool:
    """On this rank. What is no array of numbers is refused later."""
    arrays = [m.local if isinstance(m, Distributed) else m for m in matrices if m is not None]
    return any(np.iscomplexobj(array) if _petsc.first_object(array) is None else _petsc.scalar_type().kind == "c"
               for array in arrays)


def shaped_like(function: Callable[..., Any], name: str, dtype: type,
                rows: int | None = None) -> Callable[..., NDArray[Any]]:
    """The function, held to the shape of its first argument, or to so many rows."""
    def call(*blocks: NDArray[Any]) -> NDArray[Any]:
        result = np.asarray(function(*blocks))
        shape = blocks[0].shape if rows is None else (rows, blocks[0].shape[1])
        if result.shape != shape or not np.can_cast(result.dtype, dtype, "same_kind"):
            raise ValueError(f"{name} returned {result.dtype} of shape {result.shape}, "
                             f"where {np.dtype(dtype)} of shape {shape} is needed")
        return result.astype(dtype, copy=False)
    return call


class Call:
    """`matrices` decide on the grid, and on whether results come back whole. The first few are `required`."""

    def __init__(self, comm: MPI.Intracomm | None, *matrices: Any, required: int = 1,
                 may_be_complex: bool = False) -> None:
        parts = [m for m in matrices if isinstance(m, Distributed)]
        self.petsc = _petsc.first_object(*matrices)
        own_comm = _petsc.communicator_of(self.petsc) if comm is None and self.petsc is not None else comm
        self.grid: Grid = parts[0].grid if parts else default_grid(own_comm)
        self.whole = not parts and self.petsc is None
        self.notes: list[str] = []
        with self.agreed():
            if any(matrix is None for matrix in matrices[:required]):
                raise ValueError("a matrix that is required is None")
            if any(part.grid is not self.grid for part in parts) or comm not in (None, self.grid.comm):
                raise ValueError("the distributed matrices of a call must be on one Grid, and on its comm")
            own = may_be_complex and is_complex(*matrices)
        self.is_complex = bool(self.grid.comm.allreduce(own))
        with _SOLVING:
            destroy_abandoned(self.grid.comm)

    def keep(self, tracker: Any) -> Kept:
        with _SOLVING:
            return Kept(self.grid.comm, tracker)

    @property
    def native(self) -> Any:
        return _core.complex if self.is_complex else _core.real

    @property
    def dtype(self) -> type:
        return np.complex128 if self.is_complex else np.float64

    @contextmanager
    def agreed(self) -> Iterator[None]:
        """For checks that need no other rank, and may fail on only some."""
        own = None
        try:
            yield
        except Exception as error:
            own = error
        raise_together(self.grid.comm, own)

    def run(self, solve: Callable[..., Any], *arguments: Any) -> Any:
        """The library's own errors are collective already. Those of callbacks and signals wait in a list."""
        with _SOLVING:
            earlier = len(_core.failures)
            try:
                return solve(*arguments)
            finally:
                own, _core.failures[earlier:] = _core.failures[earlier:], []
                raise_together(self.grid.comm, own[0] if own else None)

    def newton(self, settings: Settings) -> Any:
        with self.agreed():
            options = newton_options(self.grid._native, settings)
        return options

    def _check(self, name: str, shape: tuple[int, ...], dtype: Any) -> None:
        with self.agreed():
            if len(shape) != 2 or 0 in shape:
                raise ValueError(f"{name} must be a matrix with entries, and has the shape {shape}")
            if dtype.kind not in "biufc":
                raise ValueError(f"{name} must hold numbers, and has the type {dtype}")
            if dtype.kind == "c" and not self.is_complex:
                raise ValueError(f"{name} is complex, and a real matrix is needed here")
        if len(shapes := set(self.grid.comm.allgather(shape))) > 1:
            raise ValueError(f"{name} has different shapes on the ranks, {sorted(shapes)}; pass each the whole "
                             "matrix, or a Distributed, or comm=MPI.COMM_SELF for a problem of its own")

    def dense(self, name: str, given: Any, *, hermitian: bool = False, uplo: str | None = None) -> Any:
        """The library's matrix, which refers to the caller's array if that is stored as it needs."""
        if given is None:
            return None
        if _petsc.first_object(given) is not None:
            return self._petsc_rows(name, given, uplo)
        whole = not isinstance(given, Distributed)
        with self.agreed():
            if is_operator(given):
                raise ValueError(f"{name} must be an array, and not an operator")
            if uplo not in (None, "L", "U"):
                raise ValueError(f"uplo must be 'L', 'U' or None, not {uplo!r}")
            array = np.asarray(given.toarray() if scipy.sparse.issparse(given) else given if whole else given.local)
            array = array.reshape(-1, 1) if whole and array.ndim < 2 else array
            shape = array.shape if whole else tuple(given.shape)
            if not whole and array.shape != (part := tuple(map(len, self.grid.indices(given.shape)))):
                raise ValueError(f"rank {self.grid.comm.rank}'s part of {name} is {array.shape}, and must be {part}")
        self._check(name, shape, array.dtype)
        with self.agreed():
            # The rows of a real symmetric matrix are its columns.
            if hermitian and whole and not self.is_complex and array.flags.c_contiguous and shape[0] == shape[1]:
                array, uplo = array.T, {"L": "U", "U": "L", None: None}[uplo]
            down, across = array.strides
            in_columns = down == array.itemsize and across % down == 0 and across >= down * len(array)
            if array.dtype != self.dtype or not (in_columns and array.flags.aligned):
                array = np.array(array, self.dtype, order="F")
        triangle = getattr(_core.Triangle, {"L": "lower", "U": "upper", None: "both"}[uplo])
        return self.run(self.native.Matrix, self.grid._native, *shape, array, whole, triangle)

    def _petsc_rows(self, name: str, given: Any, uplo: str | None) -> Any:
        with self.agreed():
            if uplo is not None or not has_entries(given):
                raise ValueError(f"{name} must be a Mat with all its entries")
            if _petsc.scalar_type().kind == "c" and not self.is_complex:
                raise ValueError(f"{name} is complex, and a real matrix is needed here")
        first, rows = _petsc.own_rows(given)
        return self.run(self.native.Matrix.from_rows, self.grid._native, first, np.asfortranarray(rows, self.dtype))

    def _petsc_operator(self, name: str, mat: Any, uplo: str | None) -> Any:
        if uplo is not None or _petsc.is_dense(mat):
            return self.native.Operator(self._petsc_rows(name, mat, uplo))
        if not self.is_complex:
            return self.run(_core.real.petsc_operator, self.grid._native, mat)
        if not has_entries(mat) or mat.size[0] != mat.size[1]:
            raise ValueError(f"in a complex problem, {name} must be a square Mat with entries")
        rows, columns, values = _petsc.own_entries(mat)
        return self.run(self.native.Operator.from_entries, self.grid._native, mat.size[0], rows, columns,
                        values.astype(self.dtype))

    def operator(self, name: str, given: Any, *, hermitian: bool = False, uplo: str | None = None) -> Any:
        """A Hermitian matrix in single precision may be asymmetric by its own rounding."""
        if given is None:
            return None
        if _petsc.is_mat(given):
            return self._petsc_operator(name, given, uplo)
        found = self._operator(name, given, hermitian, uplo)
        dtype = getattr(given.local if isinstance(given, Distributed) else given, "dtype", None)
        if self.grid.comm.allreduce(hermitian and has_entries(given) and dtype in (np.float32, np.complex64)):
            return self.run(found.symmetrized_from_single, name, self.notes)
        return found

    def _operator(self, name: str, given: Any, hermitian: bool, uplo: str | None) -> Any:
        if not is_operator(given) and not scipy.sparse.issparse(given):
            return self.native.Operator(self.dense(name, given, hermitian=hermitian, uplo=uplo))
        self._check(name, given.shape, np.dtype(given.dtype))
        size = given.shape[0]
        if given.shape[1] != size:
            raise ValueError(f"{name} must be square, and has the shape {given.shape}")
        if not is_operator(given):
            return self.run(self.native.Operator.from_entries, self.grid._native, size, *self._entries(given, uplo))
        return self.native.Operator.from_products(self.grid._native, size, *self._products(name, given, not hermitian))

    def _products(self, name: str, given: Any, with_adjoint: bool) -> tuple[Any, Any]:
        with self.agreed():
            adjoint = adjoint_product(given) if with_adjoint else None
        product = block_product(given)
        if self.is_complex and not is_complex(given):
            product, adjoint = by_parts(product), adjoint and by_parts(adjoint)
        return (shaped_like(product, name, self.dtype, given.shape[0]),
                adjoint and shaped_like(adjoint, name, self.dtype, given.shape[1]))

    def rectangular(self, name: str, given: Any) -> Any:
        """A matrix of any shape."""
        kind, grid = self.native.Rectangular, self.grid._native
        if _petsc.is_mat(given) and has_entries(given) and not _petsc.is_dense(given):
            rows, columns, values = _petsc.own_entries(given)
            return self.run(kind.from_entries, grid, *given.size, rows, columns, values.astype(self.dtype))
        if not is_operator(given) and not scipy.sparse.issparse(given):
            return self.run(kind, self.dense(name, given))
        self._check(name, given.shape, np.dtype(given.dtype))
        if is_operator(given):
            return self.run(kind.from_products, grid, *given.shape, *self._products(name, given, True))
        return self.run(kind.from_entries, grid, *given.shape, *self._entries(given, None))

    def transfer(self, tracker: Kept, p: Any) -> None:
        if p is not None:
            self.run(tracker.native.transfer, self.rectangular("transfer", p))

    def complex_dense(self, name: str, given: Any) -> Any:
        """Complex, whatever the problem is."""
        other = copy.copy(self)
        other.is_complex = True
        return other.dense(name, given)

    def _entries(self, given: Any, uplo: str | None) -> tuple[NDArray[Any], ...]:
        """This rank's share of a sparse matrix."""
        if uplo not in (None, "L", "U"):
            raise ValueError(f"uplo must be 'L', 'U' or None, not {uplo!r}")
        if uplo is not None:
            strict = scipy.sparse.tril(given, -1) if uplo == "L" else scipy.sparse.triu(given, 1)
            given = strict + strict.conj().T + scipy.sparse.diags(given.diagonal().real)
        comm, size = self.grid.comm, given.shape[0]
        first, end = (size * rank // comm.size for rank in (comm.rank, comm.rank + 1))
        own = given.tocsr()[first:end].tocoo()
        return own.row.astype(np.int64) + first, own.col.astype(np.int64), own.data.astype(self.dtype)

    def result(self, matrix: Any) -> Any:
        if matrix.shape == (0, 0):
            return None
        array = self.run(matrix.array, self.whole)
        return array if self.whole else Distributed(self.grid, matrix.shape, array)

    def vectors(self, matrix: Any) -> list[Any] | None:
        """The columns as Vecs in the layout of the call's Mat, if it has one."""
        if self.petsc is None or (self.is_complex and _petsc.scalar_type().kind != "c"):
            return None
        first, end = self.petsc.getOwnershipRange()
        return _petsc.vecs_like(self.petsc, self.run(matrix.rows, first, end - first))
