"""Real kills, signals, damaged checkpoints and a full disk."""
import fcntl
import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
import scipy.sparse as sp

from harness import (PROGRAM, ROOT, command, execute, judge, refused, run, saved, sequence, solves, symmetric,
                     unless_sanitized, wait_until)

COUNT = 12


def job(paths):
    return ["eigenspace", *paths, "-m", 5, "--basis", "X{k}.npy", "--report", "r.json", "--verbose",
            "--checkpoint", "saved"]


def serial():
    return max((int(path.stem.split("-")[1]) for path in Path("saved").glob("*.npy")), default=0)


def first_rank_under(process):
    """Open MPI starts the ranks itself, and MPICH through a proxy."""
    while Path(f"/proc/{process}/comm").read_text().strip() != PROGRAM.name:
        process = int(Path(f"/proc/{process}/task/{process}/children").read_text().split()[0])
    return process


def signal_midway(arguments, number, ranks, saves, delay=0.0):
    """Signals the ranks once the checkpoint has been saved so often, and returns the exit code."""
    with subprocess.Popen(command(*arguments, ranks=ranks), stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                          stderr=subprocess.DEVNULL) as launcher:
        wait_until(lambda: serial() >= saves)
        time.sleep(delay)
        # One rank's signal is enough for a stop, and the launcher kills the others when one dies.
        os.kill(first_rank_under(launcher.pid), number)
        return launcher.wait(timeout=120)


def judge_all(matrices):
    assert len(solves()) == len(matrices)
    for k, entry in enumerate(solves()):
        judge(matrices[k], entry, np.load(f"X{k}.npy"))


def test_kills_at_any_moment_lose_nothing():
    matrices, paths = sequence(250, COUNT)
    for ranks, delay in (2, 0.0), (3, 0.003), (1, 0.007), (4, 0.012):
        assert signal_midway(job(paths), signal.SIGKILL, ranks, serial() + 2, delay) not in (0, 3)
        for path in Path().glob("X*.npy"):
            assert np.load(path).shape == (250, 5)
    said = run(*job(paths)).stderr
    judge_all(matrices)
    assert "A0.npy  finished in an earlier run" in said and "A0.npy  step" not in said
    assert "checkpoint" in [entry["start"] for entry in solves()]

    Path("X1.npy").unlink()
    assert "  step" not in run(*job(paths), ranks=1).stderr
    judge_all(matrices)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGUSR1])
def test_a_signal_stops_in_good_order(number):
    matrices, paths = sequence(250, COUNT)
    assert signal_midway(job(paths), number, 2, 2) == 3
    assert json.loads(Path("r.json").read_text())["complete"] is False
    run(*job(paths))
    judge_all(matrices)


def sheet(side, drift=0.0):
    line = sp.diags([1 + drift, -2, 1 - drift], [-1, 0, 1], (side, side))
    sp.save_npz("A.npz", sp.kronsum(line, 1.3 * line, "csr"), compressed=False)
    return "A.npz"


def signal_alone(arguments, number, is_time):
    """Without a launcher, once is_time(process) holds. Returns the exit code."""
    with open("log", "w") as log, subprocess.Popen([PROGRAM, *map(str, arguments)], stdout=log, stderr=log,
                                                   env=os.environ | {"OMPI_MCA_opal_signal": ""}) as process:
        wait_until(lambda: is_time(process.pid))
        process.send_signal(number)
        return process.wait(timeout=120)


@unless_sanitized
@pytest.mark.parametrize("threads", ["1", "2"])
def test_a_termination_while_metis_orders_keeps_the_report(monkeypatch, threads):
    def is_ordering(process):
        # METIS catches SIGABRT while it runs. A build without it gets its signal at the first step.
        caught = Path(f"/proc/{process}/status").read_text().split("SigCgt:")[1].split()[0]
        return int(caught, 16) >> (signal.SIGABRT - 1) & 1 or "step" in Path("log").read_text()

    monkeypatch.setenv("OPENBLAS_NUM_THREADS", threads)
    # A sheet would be ordered by minimum degree.
    solid = sp.kronsum(sp.load_npz(sheet(40)), sp.diags([1, -2, 1], [-1, 0, 1], (40, 40)), "csr")
    sp.save_npz("A.npz", solid, compressed=False)
    words = ["eigenspace", "A.npz", "-m", 2, "--target", -0.5, "--report", "r.json"]
    assert signal_alone(words, signal.SIGTERM, is_ordering) == 3
    assert json.loads(Path("r.json").read_text())["complete"] is False


def test_a_signal_during_the_search_for_missed_modes_leaves_the_solve_to_be_resumed():
    words = ["invariant", sheet(45, 0.05), "-m", 3, "--which", "rightmost", "--report", "r.json"]
    steps = run(*words, ranks=1).stderr.count("Krylov iterations")
    words += ["--checkpoint", "saved"]
    code = signal_alone(words, signal.SIGUSR1, lambda _: Path("log").read_text().count("Krylov iterations") >= steps)
    # On a busy machine the search may have ended before the signal came.
    assert (code, solves()[0]["status"], solves()[0]["verified"]) in [(3, "interrupted", None), (0, "converged", True)]
    run(*words)
    assert solves()[0]["verified"] is True


def test_an_inaccurate_answer_fails_and_is_written_and_is_not_solved_again():
    a = np.eye(60, k=1) + 0.1 * np.eye(60, k=-1)
    words = ["invariant", saved("A.npy", a), "-m", 2, "--report", "r.json", "--basis", "X.npy", "--checkpoint", "saved"]
    assert "is not accurate" in run(*words, code=3).stderr
    assert solves()[0]["status"] == "inaccurate" and len(np.load("X.npy")) == 60
    assert "finished in an earlier run" in run(*words, code=3).stderr


def test_results_that_cannot_be_printed_are_a_failure_and_lose_no_file():
    words = [PROGRAM, "eigenspace", saved("A.npy", symmetric(9)), "-m", 2, "--report", "r.json"]
    assert "standard output: No space" in execute("sh", "-c", '"$@" >/dev/full', "sh", *words, code=1).stderr
    assert solves()[0]["status"] == "converged"


@pytest.mark.parametrize("arguments", [
    "eigenspace S.npy -m 3", "invariant G.npy -m 3", "lagrangian H.npy", "pca W.npy -m 2",
    "riccati --A G.npy --B I.npy --Q I.npy --R I.npy"])
def test_every_command_resumes_after_its_time_limit(arguments):
    s, t, g = symmetric(30), symmetric(30, 1), np.random.default_rng(0).standard_normal((30, 30))
    for name, matrix in {"S": s, "G": g, "H": np.block([[s, t], [t, -s]]), "W": g[:20], "I": np.eye(30)}.items():
        saved(f"{name}.npy", matrix)
    words = [*arguments.split(), "--report", "r.json", "--checkpoint", "saved"]
    run(*words, "--time-limit", 0, code=3)
    assert solves()[0]["status"] == "interrupted"
    run(*words, ranks=3)
    assert (solves()[0]["start"], solves()[0]["status"]) == ("checkpoint", "converged")


def test_a_foreign_or_damaged_checkpoint_is_named():
    _, paths = sequence(20, 2)
    run(*job(paths))
    refused(*job(paths), "--which", "smallest", naming="other options: --which")
    refused(*job(paths[::-1]), naming="another matrix than A1.npy")
    basis = next(Path("saved").glob("*.npy"))
    *intact, last = basis.read_bytes()
    basis.write_bytes(bytes([*intact, last ^ 1]))
    refused(*job(paths), naming="fails its checksum")
    manifest = Path("saved/checkpoint.json")
    manifest.write_text(manifest.read_text().replace('"-m": 5', '"-m": 6'))
    refused(*job(paths), naming="manifest fails its checksum")
    manifest.write_text('{"format": 3}')
    refused(*job(paths), naming="format 3")


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_checkpoint_resumes(version):
    shutil.copytree(ROOT / "tests/program/format-1", ".", dirs_exist_ok=True, ignore=shutil.ignore_patterns("saved"))
    shutil.copytree(ROOT / f"tests/program/format-{version}/saved", "saved")
    said = run("eigenspace", "A0.txt", "A1.txt", "-m", 2, "--basis", "X{k}.npy", "--report", "r.json",
               "--checkpoint", "saved").stderr
    judge_all([np.loadtxt("A0.txt"), np.loadtxt("A1.txt")])
    assert "A0.txt  finished in an earlier run" in said and solves()[1]["start"] == "checkpoint"


def test_a_long_run_writes_each_solve_a_few_times_at_most():
    def written():
        return int(Path("/proc/self/io").read_text().split("wchar:")[1].split()[0])

    each = []
    for count in 8, 64:
        stack, before = saved("A.npy", [symmetric(12) + 1e-3 * k * np.eye(12) for k in range(count)]), written()
        run("eigenspace", stack, "-m", 2, "--report", "r.json", "--checkpoint", f"saved{count}", ranks=1)
        each.append((written() - before) / count)
        assert len(solves()) == count and not list(Path().glob(".grassmann*"))
    assert each[1] < 1.5 * each[0]


def test_a_full_disk_leaves_the_old_file_whole():
    Path("small").mkdir()
    mount = "mount -t tmpfs -o size=16k none small"
    if subprocess.run(["unshare", "-m", "sh", "-c", mount], capture_output=True).returncode != 0:
        pytest.skip("mounting a small file system needs root")
    script = f'{mount} && echo old >small/X.npy && "$@"; code=$?; ls -A small >listing; cp small/X.npy .; exit $code'
    words = command("eigenspace", saved("A.npy", symmetric(200)), "-m", 30, "--basis", "small/X.npy")
    said = execute("unshare", "-m", "sh", "-c", script, "sh", *words, code=1).stderr
    assert said.count("small/X.npy: writing failed") == 1
    assert Path("X.npy").read_text() == "old\n" and Path("listing").read_text() == "X.npy\n"


def test_a_checkpoint_in_use_is_refused():
    words = ["eigenspace", *sequence(20, 1)[1], "-m", 2, "--checkpoint", "saved"]
    run(*words)
    with open("saved/checkpoint.lock") as other_job:
        fcntl.flock(other_job, fcntl.LOCK_EX)
        refused(*words, naming="in use by another job")
    run(*words)


@unless_sanitized
def test_a_limit_on_address_space_counts_as_memory():
    Path("big.mtx").write_text("%%MatrixMarket matrix coordinate real symmetric\n16000 16000 0\n")
    done = execute("bash", "-c", 'ulimit -v 3000000; exec "$0" eigenspace big.mtx -m 1 --storage dense', PROGRAM,
                   code=2)
    assert "each has 2.9 GiB" in done.stderr


@unless_sanitized
@pytest.mark.parametrize("command", ["eigenspace --which smallest", "invariant --target 0"])
def test_the_forecast_of_the_memory_holds(command):
    scipy.sparse.save_npz("A.npz", scipy.sparse.diags([-1, 2, -1], [-1, 0, 1], (30000, 30000), "csr"))
    run(*command.split(), "A.npz", "-m", 20, "--report", "r.json", ranks=1)
    assert solves()[0]["memory_forecast"] == pytest.approx(solves()[0]["peak_memory"], rel=0.3)
