"""Derivatives of any kind of result."""
from typing import Any

import numpy as np
from mpi4py import MPI

from . import _core
from ._call import Call
from ._hermitian import EigenspaceTracker
from ._results import Derivative, Eigenspace, InvariantSubspace, QuadraticModes


def derivative(result: Eigenspace | InvariantSubspace | QuadraticModes, a: Any, da: Any, *, mass: Any = None,
               dmass: Any = None, ddamping: Any = None, comm: MPI.Intracomm | None = None) -> Derivative:
    """How the result for `a` and `mass` changes along `da`, `dmass` and, for a quadratic pencil, `ddamping`.

    For an Eigenspace the mass must be semidefinite, and this takes one solve of the Newton equation. Other results
    must have left eigenvectors, and only their eigenvalues are differentiated. Eigenvalues may be repeated inside the
    subspace, but not across its edge.
    """
    if ddamping is not None and not isinstance(result, QuadraticModes):
        raise ValueError("ddamping goes with the result of a quadratic pencil")
    if isinstance(result, Eigenspace):
        return EigenspaceTracker(1, comm=comm).derivative(result, a, da, mass=mass, dmass=dmass)
    if result.left_eigenvectors is None:
        raise ValueError("a derivative needs a result with left eigenvectors; solve with left=True")
    call = Call(comm, da, dmass, ddamping, may_be_complex=True)
    sides = (result.eigenvalues, call.complex_dense("the eigenvectors", result.eigenvectors),
             call.complex_dense("the left eigenvectors", result.left_eigenvectors), result.report.unique,
             [np.inf if error is None else error for error in result.report.eigenvalue_error_estimates])
    change = call.operator("da", da)
    if isinstance(result, InvariantSubspace):
        found = call.run(call.native.eigenvalue_derivatives, call.native.with_both_sides(*sides),
                         call.native.MatrixPair(change, call.operator("dmass", dmass)))
    else:
        none = np.zeros(0, np.int64)
        zero = call.run(call.native.Operator.from_entries, call.grid._native, sides[1].shape[0], none, none,
                        none.astype(call.dtype))
        pencil = call.native.QuadraticPencil(change, call.operator("ddamping", ddamping),
                                             call.operator("dmass", dmass) or zero)
        found = call.run(call.native.root_derivatives, _core.QuadraticModes(*sides), pencil)
    return Derivative(result.report, np.array(found), None)
