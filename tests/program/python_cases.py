"""The Python package against SciPy. test_python.py runs these on several numbers of ranks."""
import ctypes
import functools
import gc
import inspect
import os
import re
import signal
import threading
import time
import tracemalloc
import weakref

import numpy as np
import pytest
import scipy.linalg as sl
import scipy.sparse as sp
import scipy.sparse.linalg as sla
from mpi4py import MPI

import grassmann
from harness import symmetric

WORLD = MPI.COMM_WORLD
N = 70
A, B = symmetric(N), np.eye(N) + 0.3 * symmetric(N, 1)
G = np.random.default_rng(2).standard_normal((N, N))
H = A + 0.05j * (G - G.T)


def close(found, exact, tolerance=1e-10):
    assert np.shape(found) == np.shape(exact) and np.allclose(found, exact, rtol=0, atol=tolerance)


def whole(a):
    return a.toarray() if sp.issparse(a) else a @ np.eye(a.shape[0]) if hasattr(a, "matmat") else np.array(a)


@pytest.mark.parametrize("a", [
    A, np.asfortranarray(A), symmetric(2 * N)[::2, ::2], A[::-1, ::-1], np.asfortranarray(symmetric(99))[:N, :N],
    A.astype(np.float32), A.astype(">f8"), (100 * A).astype(int), A > 0, A.tolist(), H, H.astype(np.complex64),
    sp.coo_matrix(A), sp.csc_array(H), sp.diags([1, 2, 1], [-1, 0, 1], (N, N)), sla.aslinearoperator(A),
    sla.aslinearoperator(H)], ids=lambda a: type(a).__name__)
def test_any_kind_of_matrix(a):
    exact = whole(a).astype(complex)
    result = grassmann.eigenspace(a, 3)
    close(result.eigenvalues, sl.eigvalsh(exact)[:-4:-1])
    close(exact @ result.basis, result.basis * result.eigenvalues, 1e-9)


def test_a_tracker_takes_triangles_that_are_overwritten_in_place():
    tracker, h = grassmann.EigenspaceTracker(4, which="smallest", uplo="L"), np.empty((N, N))
    for k, settings in enumerate([{}, {"reduce": 1e-2}, {"m": 5}]):
        a = A + 1e-3 * k * B
        h[:] = np.where(np.tri(N), a, np.nan)
        result = tracker.next(h, mass=np.tril(B), **settings)
        errors = abs(result.eigenvalues - sl.eigvalsh(a, B)[:settings.get("m", 4)])
        assert all(errors <= np.add(result.report.eigenvalue_error_bounds, 1e-14))
    assert result.report.start == "previous" and "verified=True" in repr(result) and len(repr(result)) < 400
    close(tracker.next(np.tril(H)).eigenvalues, sl.eigvalsh(H)[:4])
    close(grassmann.eigenspace(sp.triu(H), 2, uplo="U").eigenvalues, sl.eigvalsh(H)[:-3:-1])


def test_an_interval_may_be_empty():
    spectrum = sl.eigvalsh(A)
    close(grassmann.eigenspace(A, interval=(0, 0.2)).eigenvalues, spectrum[(spectrum > 0) & (spectrum < 0.2)])
    assert grassmann.eigenspace(A, interval=(5, 6)).basis.shape == (N, 0)


@pytest.mark.parametrize("order", "FC")
def test_distributed_parts_stay_distributed(order):
    grid = grassmann.Grid(block_size=40, order=order)
    if order == "C":
        assert grid.position == divmod(WORLD.rank, grid.shape[1])
    a = grassmann.Distributed(grid, H.shape, H[np.ix_(*grid.indices(H.shape))])
    result = grassmann.eigenspace(a, 3, which="smallest")
    x = np.zeros((N, 3), complex)
    x[np.ix_(*grid.indices((N, 3)))] = result.basis.local
    x = WORLD.allreduce(x)
    close(H @ x, x * sl.eigvalsh(H)[:3])
    close(x.conj().T @ x, np.eye(3))
    with pytest.raises(ValueError, match="rank 0's part"):
        grassmann.eigenspace(grassmann.Distributed(grid, H.shape, a.local[WORLD.rank == 0:]), 3)


def test_each_rank_may_solve_its_own_problem():
    close(grassmann.eigenspace(np.diag([0, 1 + WORLD.rank]), 1, comm=MPI.COMM_SELF).eigenvalues, [1 + WORLD.rank])


@pytest.mark.parametrize("order", "FC")
def test_an_array_that_fits_is_not_copied(order):
    a = np.array(np.diag(np.r_[np.zeros(399), 1]), order=order)
    tracemalloc.start()
    grassmann.eigenspace(a, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < a.nbytes / 4


def test_the_real_problems():
    spectrum = sl.eigvals(G, B)
    found = grassmann.invariant_subspace(G, 3, mass=B).eigenvalues
    close(found.real, np.sort(spectrum.real)[::-1][:len(found)], 1e-8)
    found = grassmann.invariant_subspace(sla.aslinearoperator(G), 1, which="largest-magnitude").eigenvalues
    close(abs(found[0]), abs(sl.eigvals(G)).max())
    plant = G[:9, :9] / 3, G[:9, 9:12], np.eye(9), np.eye(3), B[:9, :9], 0.05 * G[9:18, :3]
    close(grassmann.riccati(*plant, discrete=True).solution, sl.solve_discrete_are(*plant))
    close(grassmann.riccati(1, 1, 3, 1).gain, [[3]])
    hamiltonian = np.block([[A[:8, :8], B[:8, :8]], [B[:8, :8], -A[:8, :8]]])
    close(grassmann.lagrangian(hamiltonian).eigenvalues, sl.eigvalsh(hamiltonian)[:7:-1])
    close(grassmann.pca(G[:, :9], 2).variances, sl.eigvalsh(np.cov(G[:, :9].T))[:-3:-1])
    close(grassmann.principal_angles(G[:, :3], G[:, 2:5])[::-1], sl.subspace_angles(G[:, :3], G[:, 2:5]), 1e-7)


def test_a_cost_written_in_python():
    a = A[:20, :20]
    cost = grassmann.Cost((20, 3), lambda x: np.vdot(x, a @ x), lambda x, v: a @ v)
    assert max(grassmann.check_derivatives(cost)) < 1e-6
    close(grassmann.minimize(cost).value, sl.eigvalsh(a)[:3].sum())
    close(grassmann.maximize(cost).value, sl.eigvalsh(a)[-3:].sum())
    assert grassmann.check_derivatives(grassmann.Cost((20, 3), cost.value, lambda x, v: 2 * a @ v))[0] > 0.1


@pytest.mark.parametrize("how", [{}, {"which": "SA", "M": B}, {"which": "SM"}, {"which": "BE"}, {"sigma": 0.3}])
def test_eigsh_is_scipys(how):
    how = {"M": None} | how
    values, vectors = grassmann.eigsh(A, 5, **how)
    close(values, np.sort(sla.eigsh(A, 5, ncv=60, **how)[0]))
    close(A @ vectors, (vectors if how["M"] is None else B @ vectors) * values)


@pytest.mark.parametrize("mode", ["normal", "buckling", "cayley"])
@pytest.mark.parametrize("which", ["LM", "SM", "LA", "SA", "BE"])
@pytest.mark.parametrize("sigma", [2.1, 5])
def test_eigsh_chooses_among_the_transformed_values(mode, which, sigma):
    a, exact = A + 2 * np.eye(N), sl.eigvalsh(A + 2 * np.eye(N), B)
    transformed = {"normal": 1, "buckling": exact, "cayley": exact + sigma}[mode] / (exact - sigma)
    order = np.argsort(abs(transformed) if which[1] == "M" else transformed)
    chosen = order[[0, -2, -1]] if which == "BE" else order[-3:] if which[0] == "L" else order[:3]
    close(grassmann.eigsh(a, 3, B, sigma, which, mode=mode)[0], np.sort(exact[chosen]))


def test_eigsh_uses_the_inverse_and_the_start_of_an_operator():
    seen = []
    inverse = sla.LinearOperator(A.shape, lambda v: seen.append(v) or np.linalg.solve(A - 0.1 * B, v), dtype=float)
    v0 = np.arange(1.0, N + 1)
    values, vectors = grassmann.eigsh(sla.aslinearoperator(A), 3, B, sigma=0.1, which="LA", OPinv=inverse, v0=v0)
    exact = sl.eigvalsh(A, B)
    close(values, exact[exact > 0.1][:3])
    close(A @ vectors, B @ vectors * values, 1e-8)
    assert any(np.allclose(np.ravel(v), B @ v0) for v in seen)


def test_eigsh_moves_the_massless_nodes_too():
    stiffness, mass = A @ A + np.eye(N), np.diag(np.arange(N) % 2 * 1.0)
    a, b, inverse = map(sla.aslinearoperator, (stiffness, mass, np.linalg.inv(stiffness)))
    values, vectors = grassmann.eigsh(a, 3, b, sigma=0, OPinv=inverse)
    close(stiffness @ vectors, mass @ vectors * values, 1e-7)


def test_eigs_takes_the_real_part_of_an_inverse():
    exact = np.linalg.eigvals(G)
    wanted = exact[exact.imag.argmax()]
    inverse = np.linalg.inv(G - (wanted + 0.01) * np.eye(N)).real
    values, _ = grassmann.eigs(sla.aslinearoperator(G), 2, sigma=wanted + 0.01, OPinv=sla.aslinearoperator(inverse))
    close(values[values.imag.argsort()], [wanted.conjugate(), wanted], 1e-8)


@pytest.mark.parametrize("a", [G, G + 1j * A, sp.csr_matrix(G), sla.aslinearoperator(G + 1j * A)])
@pytest.mark.parametrize("how, key", [
    ({}, lambda z: -abs(z)), ({"which": "SR"}, np.real), ({"which": "SM"}, abs),
    ({"sigma": 1 + 2j}, lambda z: abs(z - 1 - 2j)), ({"sigma": 1, "which": "LR"}, lambda z: -(1 / (z - 1)).real)])
def test_eigs_gives_k_eigenpairs_in_order(a, how, key):
    values, vectors = grassmann.eigs(a, 3, **how)
    close(key(values), np.sort(key(sl.eigvals(whole(a))))[:3], 1e-8)
    close(a @ vectors, vectors * values, 1e-8)


def test_single_precision_may_be_asymmetric_by_its_rounding():
    a = A.astype(np.float32)
    a[1, 2] = np.nextafter(a[1, 2], np.float32(1))
    result = grassmann.eigenspace(a, 2)
    close(result.eigenvalues, sl.eigvalsh(A)[:-3:-1], 1e-6)
    assert "symmetrised" in result.report.notes[0]
    a[1, 2] += 0.01
    with pytest.raises(ValueError, match="not symmetric"):
        grassmann.eigenspace(a, 2)


def test_complex_derivatives_agree_with_differences_and_with_their_adjoint():
    tracker, change, h = grassmann.EigenspaceTracker(3, target=0.1, follow=True), 1j * (G - G.T) / N + B, 1e-7
    result = tracker.next(H, mass=B)
    found = tracker.derivative(result, H, change, mass=B, dmass=A)
    later = tracker.next(H + h * change, mass=B + h * A)
    assert later.modes == [1, 2, 3] and min(later.correlations) > 0.999
    close(found.eigenvalues, (later.eigenvalues - result.eigenvalues) / h, 1e-4)
    assert sl.subspace_angles(result.basis + h * found.basis, later.basis).max() < 1e-3 * h * sl.norm(found.basis)
    y = grassmann.adjoint_derivative(result, H, mass=B, basis=H[:, :3]).multipliers
    moved = change @ result.basis - A @ result.basis * result.eigenvalues
    close(np.vdot(y, moved).real, np.vdot(H[:, :3], found.basis).real, 1e-7)


@pytest.mark.parametrize("call, words", [
    (lambda: grassmann.eigenspace(G, 2), "symmetric"), (lambda: grassmann.eigenspace(A, 0), "m must"),
    (lambda: grassmann.eigenspace(A[:5], 2), "square"), (lambda: grassmann.eigenspace(A, 2, which="SA"), "which"),
    (lambda: grassmann.eigenspace(A, 2, tol=2), "tolerance"), (lambda: grassmann.eigenspace([["a"]], 1), "numbers"),
    (lambda: grassmann.eigenspace(A * np.nan, 2), "NaN"), (lambda: grassmann.pca(H, 2), "complex"),
    (lambda: grassmann.eigenspace(None, 2), "None"), (lambda: grassmann.riccati(A, A, A, None), "None"),
    (lambda: grassmann.eigenspace(sla.LinearOperator(A.shape, A.dot, matmat=lambda x: x[1:]), 2), "shape")])
def test_bad_input_is_a_value_error(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_a_cost_of_a_complex_basis_under_a_metric():
    values = []
    cost = grassmann.BasisCost((N, 3), lambda x: (np.vdot(x, H @ x).real, 2 * H @ x), hessian=lambda x, w: 2 * H @ w,
                               metric=B, dtype=complex)
    assert max(grassmann.check_derivatives(cost)) < 1e-6
    found = grassmann.maximize(cost, gradient_tol=1e-8, monitor=lambda *_, value: values.append(value))
    close(found.value, sl.eigvalsh(H, B)[-3:].sum())
    assert values[-1] == found.value == found.report.history[-1]["value"] and found.least_curvature > 0


def test_a_failure_carries_the_best_result():
    with pytest.raises(grassmann.NotConverged, match="max-steps") as failure:
        grassmann.eigenspace(A, 3, max_steps=0)
    close(failure.value.result.eigenvalues, sl.eigvalsh(A)[:-4:-1], 1e-3)
    with pytest.raises(grassmann.NotConverged, match="not stabilisable") as failure:
        grassmann.riccati(1, 0, 1, 1)
    assert failure.value.result.solution is None


def test_an_exception_in_a_callback_on_one_rank_comes_back_as_itself():
    mine, calls = KeyError("mine"), []

    def fail_late(*_):
        calls.append(None)
        if len(calls) > 3 and WORLD.rank == WORLD.size - 1:
            raise mine

    operator = sla.LinearOperator(A.shape, A.dot, matmat=lambda x: fail_late() or A @ x)
    cost = grassmann.Cost((N, 2), lambda x: np.vdot(x, A @ x), lambda x, v: fail_late() or A @ v)
    for solve in (lambda: grassmann.eigenspace(operator, 2), lambda: grassmann.minimize(cost),
                  lambda: grassmann.eigenspace(A, 2, monitor=fail_late)):
        with pytest.raises(KeyError, match="mine") as failure:
            solve()
        assert (failure.value is mine) == (WORLD.rank == WORLD.size - 1)
    assert grassmann.eigenspace(A, 2).report.verified


def test_ctrl_c_on_one_rank_ends_the_solve_on_all():
    """The signal comes while the solver computes: this monitor is no Python code, which would notice it itself."""
    libc = ctypes.CDLL(None)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    libc.kill.argtypes = [ctypes.c_int, ctypes.c_int, ctypes.c_int, ctypes.c_double, ctypes.c_int]
    monitor = functools.partial(libc.kill, os.getpid(), signal.SIGINT if WORLD.rank == 0 else 0)
    tracker = grassmann.EigenspaceTracker(2, monitor=monitor)
    with pytest.raises(KeyboardInterrupt):
        tracker.next(A)


def test_other_threads_run_during_a_solve(monkeypatch):
    tracker, ticks, done = grassmann.EigenspaceTracker(20), [], threading.Event()
    a = symmetric(400)
    tracker.next(a)
    inside = []

    def watch():
        while not done.is_set():
            ticks.append(bool(inside))
            time.sleep(0)

    run = grassmann._call.Call.run

    def marked(self, solve, *arguments):
        def entered(*passed):
            inside.append(None)
            result = solve(*passed)
            inside.pop()
            return result
        return run(self, entered if solve == tracker._tracker.native.next else solve, *arguments)

    monkeypatch.setattr(grassmann._call.Call, "run", marked)
    thread = threading.Thread(target=watch)
    thread.start()
    tracker.next(symmetric(400, 1))
    done.set()
    thread.join()
    assert sum(ticks) > 3


def string(n):
    return sp.diags([-1.0, 2, -1], [-1, 0, 1], (n, n), "csr"), 4 * np.sin(np.pi / 2 * np.arange(1, n + 1) / (n + 1))**2


@pytest.mark.parametrize("kind", [grassmann.EigenspaceTracker, grassmann.InvariantTracker])
def test_a_tracker_may_be_collected_on_one_rank_first(kind):
    a, values = string(600)
    trackers = [kind(3, target=0)]
    trackers[0].next(a)
    native = weakref.ref(trackers[0]._tracker.native)
    for dropping in range(WORLD.size):
        assert native() is not None
        if WORLD.rank == dropping:
            trackers.clear()
            gc.collect()
        close(grassmann.eigenspace(a, 3, which="smallest").eigenvalues, values[:3])
    assert native() is None


def test_a_tracker_takes_a_smaller_matrix_after_an_empty_interval():
    tracker, (a, values) = grassmann.EigenspaceTracker(interval=(5, 6)), string(60)
    assert len(tracker.next(string(1000)[0]).eigenvalues) == 0
    close(tracker.next(1.3 * a).eigenvalues, 1.3 * values[1.3 * values > 5])


def test_a_dimension_for_one_call_does_not_replace_that_of_the_start():
    a = np.diag(np.arange(30.0)) + np.eye(30, k=1) / 10
    tracker = grassmann.InvariantTracker(start=np.eye(30)[:, -2:], which="rightmost")
    assert [len(tracker.next(a, m=m).eigenvalues) for m in (None, 5, None)] == [2, 5, 2]


def test_the_eigenvectors_of_a_balanced_matrix_are_as_good_as_its_basis():
    units, plain = np.r_[1e5, 1e3, np.ones(7)], np.diag(np.arange(9.0)) + np.eye(9, k=1) + np.eye(9, k=-1)
    plain[4, 5] = plain[5, 4] = 0
    a = units[:, None] * plain / units
    result = grassmann.invariant_subspace(a, start=sl.eigh(plain)[1][:, -1:] + 2e-6 * np.eye(9, 1), tol=1e-8)
    assert sl.norm(a @ result.eigenvectors - result.eigenvectors * result.eigenvalues) < 2e-8 * sl.norm(a, 2)


@pytest.mark.parametrize("wrapped", [lambda given: given, lambda given: 0.5 * given + 0.5 * given.T])
def test_a_matvec_may_return_its_work_array(wrapped):
    (a, values), work = string(N), np.empty(N)

    def matvec(x):
        work[:] = a @ x.ravel()
        return work

    given = wrapped(sla.LinearOperator(a.shape, matvec=matvec, rmatvec=matvec, dtype=float))
    close(grassmann.eigsh(given, 3, which="LA")[0], values[-3:])
    close(grassmann.eigs(given, 3, which="SM")[0], values[:3])


def test_an_unverified_answer_fails_but_for_scipys_functions_which_warn(monkeypatch):
    a = sp.diags([np.arange(3100.0) ** 4, np.ones(3099)], [0, 1], format="csr")
    with pytest.raises(grassmann.NotConverged) as failure:
        grassmann.invariant_subspace(a, 1, target=1e12, probes=False)
    assert failure.value.result.report.status == "unverified"
    monkeypatch.setattr(grassmann._eigs, "settings_of", lambda *_: {"probes": False, "seed": 0})
    with pytest.warns(RuntimeWarning, match="unverified"):
        assert grassmann.eigs(a, 1, sigma=1.0001e12)[0] == pytest.approx([1e12])


def test_scipys_functions_fail_on_an_inaccurate_answer():
    with pytest.raises(grassmann.NotConverged, match="inaccurate"):
        grassmann.eigs(np.eye(60, k=1) + 0.1 * np.eye(60, k=-1), 2, which="LR")
    walled = sla.aslinearoperator(string(40)[0] + sp.diags(np.r_[1e20, np.zeros(39)]))
    with pytest.raises(grassmann.NotConverged):
        grassmann.eigsh(walled, 2, which="SA")


@pytest.mark.parametrize("kind", [np.asarray, sp.csr_matrix, sla.aslinearoperator])
@pytest.mark.parametrize("which, part", [("LM", slice(3)), ("SM", slice(-3, None))])
def test_svds_is_scipys(kind, which, part):
    a = (G + 1j * A)[:40]
    u, s, vh = grassmann.svds(kind(a), 3, which=which, rng=1)
    close(s, sl.svdvals(a)[part][::-1])
    close(a @ vh.conj().T, u * s, 1e-9)


def test_a_quadratic_pencil_and_the_derivative_of_its_roots():
    k, c = B @ B, 0.1 * G
    result = grassmann.quadratic(k, c, B, 4, target=0.5j, left=True)
    exact = sl.eigvals(np.block([[0 * k, np.eye(N)], [-k, -c]]), sl.block_diag(np.eye(N), B))
    assert abs(result.eigenvalues[:, None] - exact).min(axis=1).max() < 1e-10
    moved = grassmann.QuadraticTracker(4, target=0.5j).next(k + 1e-7 * A, c + 1e-7 * B, B).eigenvalues
    close(grassmann.derivative(result, k, A, ddamping=B).eigenvalues, (moved - result.eigenvalues) / 1e-7, 1e-4)


@pytest.mark.parametrize("function", [grassmann.eigsh, grassmann.eigs])
def test_an_operator_may_compute_in_single_precision(function):
    single = (B @ B).astype(np.float32)
    operator = sla.LinearOperator(B.shape, lambda x: single @ x.astype(np.float32), dtype=np.float32)
    close(np.sort(function(operator, 3, tol=1e-16, rng=0)[0].real), sl.eigvalsh(B @ B)[-3:], 1e-4)


def test_a_handler_for_arpack_catches_a_failure():
    with pytest.raises(sla.ArpackNoConvergence):
        grassmann.eigs(np.eye(60, k=1) + 0.1 * np.eye(60, k=-1), 2, which="LR")


def test_every_public_name_is_documented():
    public = [getattr(grassmann, name) for name in grassmann.__all__ if not name.startswith("_")]
    public += [member for each in public if inspect.isclass(each) for name, member in vars(each).items()
               if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, property))]
    # A dataclass without a docstring gets its signature as one.
    assert [each for each in public if not each.__doc__ or re.match(r"\w+\(", each.__doc__)] == []
