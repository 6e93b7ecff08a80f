"""petsc4py's Mats and Vecs. petsc4py is never imported here: whoever has a Mat has done that."""
import sys
from typing import Any

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

# PETSc frees its own communicators with its last object, and a tracker's grid has to outlive that.
_COMMUNICATORS: list[MPI.Intracomm] = []


def _is_a(name: str, given: Any) -> bool:
    petsc = sys.modules.get("petsc4py.PETSc")
    return petsc is not None and isinstance(given, getattr(petsc, name))


def is_mat(given: Any) -> bool:
    return _is_a("Mat", given)


def as_vecs(given: Any) -> list[Any]:
    """A Vec or a sequence of them as a list; anything else gives an empty one."""
    listed = list(given) if isinstance(given, (list, tuple)) else [given]
    return listed if all(_is_a("Vec", each) for each in listed) else []


def first_object(*matrices: Any) -> Any:
    """The first Mat or Vec, or None."""
    return next((m if is_mat(m) else as_vecs(m)[0] for m in matrices if is_mat(m) or as_vecs(m)), None)


def scalar_type() -> Any:
    return np.dtype(sys.modules["petsc4py.PETSc"].ScalarType)


def communicator_of(petsc_object: Any) -> MPI.Intracomm:
    own = petsc_object.getComm().tompi4py()
    for known in (MPI.COMM_WORLD, MPI.COMM_SELF, *_COMMUNICATORS):
        if MPI.Comm.Compare(own, known) in (MPI.IDENT, MPI.CONGRUENT):
            return known
    _COMMUNICATORS.append(own.Split(0, own.rank))
    return _COMMUNICATORS[-1]


def is_dense(mat: Any) -> bool:
    return "dense" in mat.getType()


def own_rows(given: Any) -> tuple[int, NDArray[Any]]:
    """The first of this rank's rows of a Mat or of some Vecs, and those rows."""
    if is_mat(given):
        copy = given.convert("dense", type(given)())
        return given.getOwnershipRange()[0], np.array(copy.getDenseArray())
    vecs = as_vecs(given)
    return vecs[0].getOwnershipRange()[0], np.stack([vec.array_r for vec in vecs], axis=1)


def own_entries(mat: Any) -> tuple[NDArray[Any], ...]:
    """The rows, columns and values of this rank's entries."""
    starts, columns, values = mat.convert("aij", type(mat)()).getValuesCSR()
    return np.repeat(np.arange(*mat.getOwnershipRange()), np.diff(starts)), columns.astype(np.int64), values


def vecs_like(petsc_object: Any, rows: NDArray[Any]) -> list[Any]:
    """A Vec for each column of this rank's rows."""
    vecs = [petsc_object.createVecLeft() if is_mat(petsc_object) else petsc_object.duplicate() for _ in rows.T]
    for vec, column in zip(vecs, rows.T):
        vec.setArray(column)
    return vecs
