"""Eigenspaces, invariant subspaces and Riccati equations by Newton's method on Grassmann manifolds.

Matrices may be NumPy arrays, SciPy sparse matrices or LinearOperators. Under mpirun every rank of `comm` (by
default all) makes the same call. If they pass whole matrices, the work is shared and each gets the whole result.
If they pass `Distributed` parts, nothing is gathered, and the result's matrices are `Distributed` too.
The same holds for petsc4py's Mats and lists of Vecs, and the result then also has `vectors` in the Mat's layout.

Every solver takes the fields of `Settings` as keywords. Bad input raises ValueError, and a solve that fails
raises `NotConverged`, on all ranks together.
"""
from ._grid import Distributed, Grid
from ._core import version as __version__
from ._derivative import derivative
from ._hermitian import EigenspaceTracker, adjoint_derivative, eigenspace, principal_angles
from ._invariant import InvariantTracker, invariant_subspace
from ._optimize import BasisCost, Cost, check_derivatives, maximize, minimize
from ._quadratic import QuadraticTracker, quadratic
from ._real import LagrangianTracker, RiccatiTracker, lagrangian, pca, riccati
from ._results import (Adjoint, Derivative, Eigenspace, InvariantSubspace, NotConverged, Optimum, Pca, QuadraticModes,
                       Report, RiccatiSolution, SingularTriplets)
from ._eigs import eigs
from ._eigsh import eigsh
from ._settings import Settings
from ._svd import SvdTracker, svd
from ._svds import svds

__all__ = ["eigenspace", "EigenspaceTracker", "eigsh", "invariant_subspace", "InvariantTracker", "riccati",
           "RiccatiTracker", "lagrangian", "LagrangianTracker", "pca", "minimize", "maximize", "check_derivatives",
           "Cost", "principal_angles", "Settings", "Grid", "Distributed", "Eigenspace", "InvariantSubspace",
           "RiccatiSolution", "Pca", "Optimum", "Report", "NotConverged", "eigs", "derivative",
           "adjoint_derivative", "Derivative", "Adjoint", "BasisCost", "quadratic", "QuadraticTracker",
           "QuadraticModes", "svd", "SvdTracker", "svds", "SingularTriplets", "__version__"]
