"""What crosses between ranks, and between hosts."""
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

from harness import PROGRAM, ROOT, execute, judge, saved, solves, symmetric

sys.path.insert(0, str(ROOT / "drivers/benchmark"))
pytestmark = pytest.mark.skipif("Open MPI" not in subprocess.getoutput("mpirun --version"),
                                reason="these use Open MPI's traffic monitor and its remote shell")


def test_a_rank_sends_less_as_the_grid_grows():
    from communication import KRYLOV_ITERATIONS, step_traffic
    n, m = 576, 4
    traffic = {ranks: step_traffic(str(PROGRAM), ranks, n, m) for ranks in (4, 9, 16)}
    # A product sends two panels of n m / √ranks numbers. An iteration has two products, and the residual one.
    products = 2 * KRYLOV_ITERATIONS + 2
    for ranks, most in traffic.items():
        bound = products * 2 * 8 * n * m / np.sqrt(ranks)
        assert bound / 2 < most.sent < 1.1 * bound
        assert most.received < 1.1 * bound
    assert traffic[4].sent > traffic[9].sent > traffic[16].sent


def test_a_warm_sparse_pencil_sends_less_than_a_whole_block_a_pass():
    from communication import pencil_row
    side, m = 60, 4
    line = sp.diags([-1, 2, -1], [-1, 0, 1], (side, side))
    sp.save_npz("B.npz", sp.identity(side**2, format="csr"), compressed=False)
    for k in range(2):
        sp.save_npz(f"A{k}.npz", sp.kronsum(line, 1.3 * line, "csr") + sp.diags(np.linspace(0, 1e-3 * k, side**2)),
                    compressed=False)
    steps = [{"matrix": f"A{k}.npz", "mass": "B.npz"} for k in range(2)]
    Path("sequence.json").write_text(json.dumps({"m": m, "steps": steps}))
    row = pencil_row(str(PROGRAM), 2, Path("."))
    assert 0 < row["sent"] < row["krylov_iterations"] * 8 * side**2 * 2 * m, row
    # One line of the grid parts the subdomains, and its dense triangle is a small part of the factor.
    assert 0 < row["interface_share"] < 0.1 and row["reductions"] > row["krylov_iterations"], row


@pytest.fixture
def two_hosts():
    """Two network namespaces of our own, joined by one cable and by nothing else."""
    names = [f"grassmann{os.getpid()}{side}" for side in "ab"]
    if subprocess.run(["ip", "netns", "add", names[0]], capture_output=True).returncode != 0:
        pytest.skip("making network namespaces needs root")
    try:
        execute("ip", "netns", "add", names[1])
        execute("ip", "link", "add", "cable", "netns", names[0], "type", "veth", "peer", "cable", "netns", names[1])
        for k, name in enumerate(names):
            execute("ip", "-n", name, "address", "add", f"10.77.0.{k + 1}/24", "dev", "cable")
            for device in "lo", "cable":
                execute("ip", "-n", name, "link", "set", device, "up")
        yield names
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name], capture_output=True)


def test_a_solve_runs_across_two_hosts_over_tcp(two_hosts):
    near, far = two_hosts
    shell = Path("remote-shell").absolute()
    shell.write_text(f'#!/bin/sh\nshift\nexec ip netns exec {far} unshare --uts sh -c "hostname far; $*"\n')
    shell.chmod(0o755)
    a = symmetric(400)
    settings = {"plm_rsh_agent": shell, "btl": "tcp,self", "pml": "ob1", "btl_tcp_if_include": "cable",
                "oob_tcp_if_include": "cable"}
    execute("ip", "netns", "exec", near, "mpirun", "--host", "10.77.0.1:2,10.77.0.2:2", "--bind-to", "none", "-n", 4,
            *(word for setting in settings.items() for word in ("--mca", *setting)),
            PROGRAM, "eigenspace", saved("A.npy", a), "-m", 6, "--basis", "X.npy", "--report", "r.json")
    judge(a, solves()[0], np.load("X.npy"))
    sent = execute("ip", "netns", "exec", far, "cat", "/sys/class/net/cable/statistics/tx_bytes").stdout
    assert int(sent) > a.nbytes / 4
