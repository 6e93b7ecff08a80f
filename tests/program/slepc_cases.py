"""A SLEPc program and a petsc4py one, with rows dealt out unevenly. test_clients.py runs these on several ranks."""
import os

import numpy as np
import pytest
import slepc4py

from harness import BUILD

slepc4py.init(["cases", "-dll_append", str(BUILD / "lib/libgrassmann_slepc.so")])
from petsc4py import PETSc  # noqa: E402
from slepc4py import SLEPc  # noqa: E402

import grassmann  # noqa: E402

N, WORLD, WHICH = 200, PETSc.COMM_WORLD, SLEPc.EPS.Which
WAVES = 2 * np.cos(np.pi * np.arange(1, N + 1) / (N + 1))
NOT_SUPPORTED = 56  # PETSC_ERR_SUP


def banded(below, middle, above):
    """The first rank has no rows unless it is alone."""
    edges = np.r_[0, np.linspace(0, N, WORLD.size).astype(int)] if WORLD.size > 1 else [0, N]
    a = PETSc.Mat().createAIJ([(edges[WORLD.rank + 1] - edges[WORLD.rank], N)] * 2, nnz=3)
    for i in range(*a.getOwnershipRange()):
        for j in range(max(0, i - 1), min(N, i + 2)):
            a[i, j] = (below, middle, above)[j - i + 1]
    a.assemble()
    return a


def solver(*matrices, kind="HEP", which=WHICH.SMALLEST_REAL):
    eps = SLEPc.EPS().create()
    eps.setType("grassmann")
    eps.setOperators(*matrices)
    eps.setProblemType(getattr(SLEPc.EPS.ProblemType, kind))
    eps.setDimensions(4)
    eps.setWhichEigenpairs(which)
    return eps


def solved(eps):
    eps.solve()
    assert eps.getConvergedReason() > 0 and max(map(eps.computeError, range(eps.getConverged()))) < 5e-8
    return np.array([eps.getEigenvalue(j) for j in range(eps.getConverged())])


def view_of(eps):
    path = WORLD.tompi4py().bcast(os.path.abspath("view.txt"))
    viewer = PETSc.Viewer().createASCII(path)
    eps.view(viewer)
    viewer.destroy()
    WORLD.barrier()
    with open(path) as file:
        return file.read()


def test_a_second_solve_goes_on_from_the_first_and_the_transformation_factors_nothing():
    k, m, steps = banded(-1, 2, -1), banded(1, 4, 1), []
    eps = solver(k, m, kind="GHEP", which=WHICH.TARGET_MAGNITUDE)
    eps.getST().setType("sinvert")
    eps.setMonitor(lambda _, step, *others: steps.append(step))
    for factor in 1, 1.5:
        k.scale(factor)
        eps.setOperators(k, m)
        assert np.allclose(solved(eps), factor * ((2 - WAVES) / (4 + WAVES))[:4])
    assert "converged, verified, from the start 'previous'" in view_of(eps) and steps
    assert eps.getST().getKSP().getIterationNumber() == 0


def test_the_largest_magnitudes_come_from_both_ends():
    exact = WAVES - 1e-3
    assert np.allclose(solved(solver(banded(1, -1e-3, 1), which=WHICH.LARGEST_MAGNITUDE)),
                       exact[np.argsort(-abs(exact))[:4]])


def test_an_interval_and_a_deflation_space():
    a = banded(-1, 2, -1)
    eps = solver(a, which=WHICH.ALL)
    eps.setInterval(1.01, 1.3)
    assert np.allclose(solved(eps), [value for value in 2 - WAVES if 1.01 < value < 1.3])
    eps = solver(a)
    eps.setDeflationSpace(grassmann.eigenspace(a, 2, which="smallest").vectors[1])
    assert np.allclose(solved(eps), 2 - WAVES[[0, 2, 3, 4]])


def test_conjugate_pairs_of_a_nonsymmetric_matrix():
    values = solved(solver(banded(-1, 0.5, 1), kind="NHEP", which=WHICH.LARGEST_MAGNITUDE))
    assert np.allclose(values, 0.5 + 1j * WAVES[[0, -1, 1, -2]])


def test_an_inaccurate_answer_has_not_converged(capfd):
    eps = solver(banded(0.1, 0, 1), kind="NHEP", which=WHICH.LARGEST_REAL)
    eps.solve()
    assert eps.getConvergedReason() < 0 and eps.getConverged() == 0
    assert ("the answer is inaccurate" in capfd.readouterr().err) == (WORLD.rank == 0)


def test_left_vectors_schur_vectors_and_an_order_by_imaginary_parts():
    a = banded(-1, 0.5, 1.01)
    eps = solver(a, kind="NHEP", which=WHICH.LARGEST_IMAGINARY)
    eps.setTwoSided(True)
    eps.solve()
    schur = eps.getInvariantSubspace()
    assert np.allclose([[x.dot(y) for x in schur] for y in schur], np.eye(4))
    value, (real, imaginary), image = eps.getEigenvalue(0), a.createVecs(), a.createVecLeft()
    assert np.isclose(value, 0.5 + 1j * np.sqrt(1.01) * WAVES[0])
    eps.getLeftEigenvector(0, real, imaginary)
    a.multTranspose(real, image)
    assert (image - value.real * real - value.imag * imaginary).norm() < 1e-9 < real.norm()


@pytest.mark.parametrize("transform", ["sinvert", "filter", "precond"])
def test_an_open_interval_is_counted_at_the_set_up_under_any_transformation(transform):
    eps, exact = solver(banded(-1, 2, -1), which=WHICH.ALL), (2 - WAVES)[2 - WAVES < 0.1]
    eps.setInterval(0 if transform == "filter" else -np.inf, 0.1)
    eps.getST().setType(transform)
    eps.setUp()
    assert eps.getDimensions()[0] == len(exact)
    assert np.allclose(solved(eps), exact)


def test_the_next_solver_finds_the_transformation_as_it_was():
    eps = solver(banded(-1, 2, -1), which=WHICH.TARGET_MAGNITUDE)
    eps.setTarget(1.99)
    eps.getST().setType("sinvert")
    eps.getST().getKSP().getPC().setType("redundant")
    eps.getST().getKSP().setType("preonly")
    ours = solved(eps)
    eps.setType("krylovschur")
    assert eps.getST().getKSP().getPC().getType() == "redundant"
    assert WORLD.size > 1 or np.allclose(solved(eps)[:4], ours)


def test_rows_that_were_cleared_without_their_columns():
    k, m = banded(-1, 2, -1), banded(1, 4, 1)
    k.zeroRows([0], 1)
    m.zeroRows([0], 0)
    waves = 2 * np.cos(np.pi * np.arange(1, 5) / N)
    assert np.allclose(solved(solver(k, m, kind="GHEP")), (2 - waves) / (4 + waves))


def test_a_quadratic_and_a_singular_value_problem():
    pep = SLEPc.PEP().create()
    pep.setType("grassmann")
    pep.setOperators([banded(-1, 2, -1), banded(0, 0.01, 0), banded(0, 1, 0)])
    pep.setWhichEigenpairs(pep.Which.SMALLEST_MAGNITUDE)
    pep.setDimensions(2)
    pep.solve()
    assert np.isclose(pep.getEigenpair(0), -0.005 + 1j * np.sqrt(2 - WAVES[0] - 0.005**2))
    assert pep.computeError(1, pep.ErrorType.ABSOLUTE) < 1e-10
    svd = SLEPc.SVD().create()
    svd.setType("grassmann")
    svd.setOperators(banded(1, -1e-3, 1))
    svd.setDimensions(2)
    svd.solve()
    assert np.allclose([svd.getValue(0), svd.getValue(1)], WAVES[0] + np.array([1e-3, WAVES[1] - WAVES[0] + 1e-3]))
    assert svd.computeError(1) < 1e-8


@pytest.mark.parametrize("spoil", [lambda eps: eps.getRG().setComplement(True),
                                   lambda eps: eps.setWhichEigenpairs(WHICH.ALL)])
def test_what_cannot_be_honoured_is_an_error(spoil):
    eps = solver(banded(-1, 0.5, 1), kind="NHEP")
    spoil(eps)
    # slepc4py 3.25 wraps every error of a solver in a SystemError.
    with pytest.raises((PETSc.Error, SystemError)) as raised:
        eps.solve()
    assert (raised.value.__cause__ or raised.value).ierr == NOT_SUPPORTED


def test_mats_and_vecs_keep_their_layout():
    k, m = banded(-1, 2, -1), banded(1, 4, 1)
    result = grassmann.eigenspace(k, 3, which="smallest", mass=m)
    for value, x in zip(result.eigenvalues, result.vectors, strict=True):
        assert x.getOwnershipRange() == k.getOwnershipRange() and (k * x - float(value) * (m * x)).norm() < 1e-10
    assert grassmann.eigenspace(k, which="smallest", mass=m, start=result.vectors).report.newton_steps == 0
    assert np.allclose(grassmann.derivative(result, k, m, mass=m).eigenvalues, 1)
    assert np.allclose(grassmann.invariant_subspace(k, 1, target=2.01).eigenvalues, 2 + WAVES[N // 2 - 1])
    assert np.allclose(grassmann.riccati(k, m, m, m).closed_loop_eigenvalues.imag, 0)
