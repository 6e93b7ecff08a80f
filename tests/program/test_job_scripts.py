"""Sweeps without a scheduler, under a real one-node Slurm, and under a stand-in for qsub."""
import csv
import json
import os
import re
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest

from harness import ROOT, execute, saved, solves, symmetric, wait_until

SCRIPTS = ROOT / "job_scripts"
SUBMIT = SCRIPTS / "submit"
SWEEP = 'workload = "flat"\nn = 60\nm = [2, 99]\nranks = [1, 2]\nksp_type = "minres"\ncompare = "slepc"\n'


def outcomes():
    records = [json.loads(path.read_text()) for path in Path("results").glob("*/point.json")]
    return sorted((record["settings"]["m"], record["outcome"]) for record in records)


def check_sweep():
    assert outcomes() == [(2, "finished"), (2, "finished"), (99, "failed"), (99, "failed")]


def site_that_runs_out_of_time_once(monkeypatch):
    margin = "MARGIN_SECONDS=$((${GRASSMANN_ATTEMPT:-0} ? 0 : 3600))"
    Path("site.sh").write_text(f'source "{SCRIPTS}/site.sh"\n{margin}\n')
    monkeypatch.setenv("GRASSMANN_SITE", str(Path("site.sh").absolute()))


def test_a_sweep_records_failures_skips_finished_points_and_is_collected():
    Path("sweep.toml").write_text(SWEEP)
    execute(SUBMIT, "sweep", "sweep.toml", "results", code=1)
    check_sweep()
    assert "2 skipped" in execute(SUBMIT, "sweep", "sweep.toml", "results", code=1).stdout
    execute(SCRIPTS / "collect.py", "results")
    with open("results/results.csv") as file:
        rows = list(csv.DictReader(file))
    assert sorted(row["status"] for row in rows) == ["", "", "converged", "converged"]
    assert all(("-m 99" in row["message"]) == (row["m"] == "99") for row in rows)
    assert sorted(path.stem for path in Path("results").glob("*.png")) == ["convergence", "scaling", "slepc"]


def test_a_point_without_digits_fails_and_says_so():
    saved("A.npy", np.eye(60, k=1) + 0.1 * np.eye(60, k=-1))
    Path("sweep.toml").write_text('command = "invariant"\ninput = "A.npy"\nm = 2\n')
    assert "inaccurate" in execute(SUBMIT, "sweep", "sweep.toml", "results", code=1).stdout
    assert outcomes() == [(2, "failed")]


def test_text_in_a_sweep_stays_text():
    name = "=$(touch run) 'x'.npy"
    Path("sweep.toml").write_text(f"input = [{json.dumps(saved(name, symmetric(9)))}, '=absent']\nm = 1\n")
    execute(SUBMIT, "sweep", "sweep.toml", "results", code=1)
    execute(SCRIPTS / "collect.py", "results")
    assert outcomes() == [(1, "failed"), (1, "finished")] and not Path("run").exists()
    assert "'=absent" in Path("results/results.csv").read_text()
    Path("sweep.toml").write_text("input = 'A.npy'\nblocksize = 3\n")
    assert "'blocksize' is not a setting" in execute(SUBMIT, "sweep", "sweep.toml", "results", code=2).stderr


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def slurm(monkeypatch):
    if os.geteuid() != 0 or not all(map(shutil.which, ["munged", "slurmctld", "slurmd", "sbatch"])):
        pytest.skip("a private Slurm needs root, and the packages of './dev packages slurm'")
    with tempfile.TemporaryDirectory() as name:
        home = Path(name)
        home.chmod(0o755)
        (home / "key").write_bytes(os.urandom(64))
        (home / "key").chmod(0o600)
        settings = {
            "ClusterName": "grassmann", "SlurmctldHost": "localhost(127.0.0.1)", "SlurmUser": "root",
            "SlurmctldPort": free_port(), "SlurmdPort": free_port(), "AuthInfo": f"socket={home}/munge",
            "CommunicationParameters": "NoInAddrAny,NoCtldInAddrAny", "StateSaveLocation": home,
            "SlurmdSpoolDir": home / "spool", "SlurmctldPidFile": home / "controller.pid",
            "SlurmdPidFile": home / "node.pid", "ProctrackType": "proctrack/linuxproc", "TaskPlugin": "task/none",
            "SelectType": "select/cons_tres", "ReturnToService": 2, "SlurmdParameters": "config_overrides",
            "SchedulerParameters": "batch_sched_delay=0,sched_interval=1",
            "NodeName": "localhost NodeAddr=127.0.0.1 CPUs=2", "PartitionName": "all Nodes=localhost Default=YES"}
        (home / "slurm.conf").write_text("".join(f"{key}={value}\n" for key, value in settings.items()))
        monkeypatch.setenv("SLURM_CONF", str(home / "slurm.conf"))
        monkeypatch.setenv("SCHEDULER", "slurm")
        munged = ["munged", "--foreground", "--force", f"--socket={home}/munge", f"--key-file={home}/key",
                  f"--pid-file={home}/munge.pid", f"--seed-file={home}/seed"]
        daemons = []
        try:
            for words in munged, ["slurmctld", "-D"], ["slurmd", "-D", "-N", "localhost"]:
                daemons.append(subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))
                wait_until((home / "munge").exists)
            wait_until(lambda: b"idle" in subprocess.run(["sinfo"], capture_output=True).stdout)
            yield lambda: wait_until(lambda: not execute("squeue", "--noheader").stdout, 300)
        finally:
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait()


@pytest.fixture
def pbs(monkeypatch):
    """Runs each element of a job at once, as PBS would later. It shows nothing about a real server."""
    Path("bin").mkdir()
    Path("bin/qsub").write_text("""#!/bin/bash
export PBS_O_WORKDIR=$PWD
[[ $* =~ -J\\ 0-([0-9]+) ]] || { "${@: -1}"; exit 0; }
for k in $(seq 0 "${BASH_REMATCH[1]}"); do (cd / && PBS_ARRAY_INDEX=$k "${@: -1}"); done
exit 0
""")
    Path("bin/qsub").chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path('bin').absolute()}:{os.environ['PATH']}")
    monkeypatch.setenv("SCHEDULER", "pbs")
    return lambda: None


@pytest.mark.parametrize("scheduler", ["slurm", "pbs"])
def test_jobs_that_run_out_of_time_resume(scheduler, request, monkeypatch):
    drain = request.getfixturevalue(scheduler)
    site_that_runs_out_of_time_once(monkeypatch)
    Path("sweep.toml").write_text(SWEEP)
    execute(SUBMIT, "sweep", "sweep.toml", "results")
    awkward = saved("A, 'b' $c.npy", symmetric(50))
    execute(SUBMIT, "solve", "one solve", "eigenspace", awkward, "-m", 3, "--", "-ksp_type", "cg")
    drain()
    check_sweep()
    entry = solves("one solve/report.json")[0]
    assert (entry["status"], entry["start"]) == ("converged", "checkpoint")


def test_a_sweep_is_split_into_arrays_that_run_in_turn_under_a_cap(slurm, monkeypatch):
    monkeypatch.setenv("LARGEST_ARRAY", "2")
    monkeypatch.setenv("MOST_AT_ONCE", "1")
    Path("sweep.toml").write_text('workload = "flat"\nn = 40\nm = [1, 2, 3]\nranks = 1\n')
    first, second = (line.split()[-1] for line in execute(SUBMIT, "sweep", "sweep.toml", "results").stdout.splitlines())
    assert "ArrayTaskThrottle=1" in execute("scontrol", "show", "job", first).stdout
    assert f"afterany:{first}" in execute("scontrol", "show", "job", second).stdout
    slurm()
    assert outcomes() == [(m, "finished") for m in (1, 2, 3)]


def test_the_guide_to_sweeps_runs_on_slurm(slurm):
    Path("job_scripts").symlink_to(ROOT / "job_scripts")
    for block in re.findall(r"^```sh\n(.*?)^```", (ROOT / "docs/guides/sweep.md").read_text(), re.M | re.S):
        execute("bash", "-euo", "pipefail", "-c", block)
        slurm()
    assert list(Path("jobs").iterdir())


def test_a_stored_point_and_report_of_format_1_are_collected():
    shutil.copytree(ROOT / "tests/program/format-1/sweep", "results")
    execute(SCRIPTS / "collect.py", "results")
    [row] = csv.DictReader(Path("results/results.csv").read_text().splitlines())
    assert (row["outcome"], row["status"], row["m"]) == ("finished", "converged", "2")


@pytest.mark.parametrize("settings, naming", [
    ("steps = 1000000000", "steps may be"), (f"m = {list(range(1, 1001))}\nseed = {list(range(1000))}", "combine to")])
def test_a_sweep_past_the_limits_is_refused(settings, naming):
    Path("sweep.toml").write_text(f'workload = "flat"\nn = 20\n{settings}\n')
    assert naming in execute(SUBMIT, "sweep", "sweep.toml", "results", code=2).stderr


def test_a_site_file_that_lacks_a_setting_is_named(monkeypatch):
    Path("site.sh").write_text(f'source "{SCRIPTS}/site.sh"\nunset LARGEST_ARRAY\n')
    monkeypatch.setenv("GRASSMANN_SITE", str(Path("site.sh").absolute()))
    assert "does not set LARGEST_ARRAY" in execute(SUBMIT, "strong", "results", code=2).stderr
