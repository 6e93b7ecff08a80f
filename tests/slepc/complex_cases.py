"""Programs for a complex PETSc. `./dev slepc` runs them on two ranks, with the plug-in loaded."""
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI
from petsc4py import PETSc
from slepc4py import SLEPc

N, WHICH = 150, SLEPc.EPS.Which
LINE = scipy.sparse.diags([-1, 2, -1], [-1, 0, 1], (N, N))
TURNED = scipy.sparse.diags([-np.exp(-0.3j), 2, -np.exp(0.3j)], [-1, 0, 1], (N, N))
WAVE_NUMBER = 2 * np.pi / 0.8
LOSSES = scipy.sparse.diags(np.linspace(0, 0.1, N) ** 2)


def mat(whole):
    own = scipy.sparse.csr_matrix(whole)[slice(*PETSc.Vec().createMPI(whole.shape[0]).getOwnershipRange())]
    return PETSc.Mat().createAIJ(whole.shape, csr=(own.indptr, own.indices, own.data.astype(complex)))


def solved(solver):
    solver.setType("grassmann")
    solver.setDimensions(3)
    solver.solve()
    assert solver.getConverged() >= 3 and max(map(solver.computeError, range(3))) < 1e-7
    return solver


@pytest.mark.parametrize("a, kind, which, rank", [
    (TURNED, "HEP", WHICH.SMALLEST_REAL, np.real),
    (LINE - 1j * LOSSES, "NHEP", WHICH.TARGET_MAGNITUDE, lambda z: abs(z - (1 - 0.01j))),
    (LINE + 1j * scipy.sparse.diags(np.r_[3, 2.5, 2, np.zeros(N - 3)]), "NHEP", WHICH.LARGEST_IMAGINARY,
     lambda z: -z.imag)])
def test_eigenvalues(a, kind, which, rank):
    eps = SLEPc.EPS().create()
    eps.setOperators(mat(a))
    eps.setProblemType(getattr(eps.ProblemType, kind))
    eps.setTarget(1 - 0.01j)
    eps.setWhichEigenpairs(which)
    exact = sorted(scipy.linalg.eigvals(a.toarray()), key=rank)
    assert np.allclose(list(map(solved(eps).getEigenvalue, range(3))), exact[:3])


def test_multigrid_preconditions_a_complex_matrix():
    PETSc.Options()["own_eps_grassmann_pc_type"] = "gamg"
    eps = SLEPc.EPS().create()
    eps.setOptionsPrefix("own_")
    eps.setOperators(mat(TURNED))
    eps.setProblemType(eps.ProblemType.HEP)
    eps.setWhichEigenpairs(WHICH.SMALLEST_REAL)
    assert np.isclose(solved(eps).getEigenvalue(0), 2 - 2 * np.cos(np.pi / (N + 1)))


def test_a_quadratic_and_a_wide_singular_value_problem():
    pep = SLEPc.PEP().create()
    pep.setOperators([mat(TURNED), mat(0.02j * scipy.sparse.identity(N)), mat(scipy.sparse.identity(N))])
    pep.setWhichEigenpairs(pep.Which.SMALLEST_MAGNITUDE)
    assert np.isclose(solved(pep).getEigenpair(0), 1j * (np.sqrt(1e-4 + 2 - 2 * np.cos(np.pi / (N + 1))) - 0.01))
    svd, wide = SLEPc.SVD().create(), (TURNED - 1j * LOSSES).tocsr()[:100]
    svd.setOperators(mat(wide))
    assert np.allclose(list(map(solved(svd).getValue, range(3))), scipy.linalg.svdvals(wide.toarray())[:3])


def waveguide(cells):
    """A rectangular guide whose lower half is a lossy dielectric. The eigenvalues are −k_z²."""
    domain = mesh.create_rectangle(MPI.COMM_WORLD, [[0, 0], [1, 0.45]], [cells, cells * 2 // 5])
    edges, nodes = (ufl.FiniteElement(family, domain.ufl_cell(), 1) for family in ("N1curl", "Lagrange"))
    space = fem.FunctionSpace(domain, ufl.MixedElement(edges, nodes))
    (across, along), (test_across, test_along) = ufl.TrialFunctions(space), ufl.TestFunctions(space)
    k_squared = WAVE_NUMBER**2 * (1 + (1.45 + 0.05j) * ufl.conditional(
        ufl.lt(ufl.real(ufl.SpatialCoordinate(domain)[1]), 0.225), 1, 0))
    a = ufl.inner(ufl.curl(across), ufl.curl(test_across)) - k_squared * ufl.inner(across, test_across)
    b = (ufl.inner(across + ufl.grad(along), test_across + ufl.grad(test_along))
         - k_squared * ufl.inner(along, test_along))
    domain.topology.create_connectivity(1, 2)
    walls = fem.locate_dofs_topological(space, 1, mesh.exterior_facet_indices(domain.topology))
    held = [fem.dirichletbc(fem.Function(space), walls)]
    matrices = [fem.petsc.assemble_matrix(fem.form(form * ufl.dx), held) for form in (a, b)]
    for matrix in matrices:
        matrix.assemble()
    return matrices


def test_a_dolfinx_waveguide_has_the_modes_that_slepc_finds():
    matrices, found = waveguide(40), {}
    for kind in "krylovschur", "grassmann":
        eps = SLEPc.EPS().create()
        eps.setOperators(*matrices)
        eps.setProblemType(eps.ProblemType.GNHEP)
        eps.setType(kind)
        eps.getST().setType("sinvert")
        eps.setWhichEigenpairs(WHICH.TARGET_REAL)
        eps.setTarget(-(0.9 * WAVE_NUMBER)**2)
        eps.setDimensions(2)
        eps.solve()
        assert eps.getConverged() >= 2 and max(map(eps.computeError, range(2))) < 1e-6
        found[kind] = list(map(eps.getEigenvalue, range(2)))
    assert np.allclose(found["grassmann"], found["krylovschur"], rtol=1e-7)
