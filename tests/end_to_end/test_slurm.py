import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import slurm
from lab import REPOSITORY, SHORT, require, scores, wait_for

INSIDE = "LASERKOOP_TEST_NAMESPACE"
SLURM = "hydra/launcher=submitit_slurm"


def test_sqlite_between_nodes_is_warned_of_and_a_missing_slurm_is_named(lab, monkeypatch):
    monkeypatch.setenv("PATH", str(lab.folder))
    outcome = lab.call("-m", "simulate", "seed=0,1", SLURM, status=2)
    assert "share one SQLite file" in outcome.err and "needs Slurm's sbatch" in outcome.err


@pytest.mark.slow
def test_a_job_array_logs_to_a_server(request):
    if INSIDE in os.environ:
        with tempfile.TemporaryDirectory() as folder, slurm.cluster(Path(folder)) as environment:
            sweep_and_cancel(request.getfixturevalue("lab"), environment)
        return
    require(all(map(shutil.which, slurm.PROGRAMS)), "needs Slurm, munge and iproute2")
    require(os.geteuid() == 0, "needs root, to start Slurm in a network namespace")
    # The namespace keeps Slurm's daemons off the network, so the test runs itself inside one.
    command = ["unshare", "--net", sys.executable, "-m", "pytest", "-q", request.node.nodeid]
    outer = {k: v for k, v in os.environ.items() if not k.startswith("PYTEST")} | {INSIDE: "1"}
    done = subprocess.run(command, cwd=REPOSITORY, env=outer, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def sweep_and_cancel(lab, environment):
    lab.serve()
    secret = lab.uri.replace("//", "//ada:hunter2@")
    words = ["-m", "simulate", *SHORT, "tracking=server", f"tracking.uri={secret}", "seed=0,1"]
    own = ["stage=fit", "--config-dir", REPOSITORY / "examples/my-conf", "gedmd=mine"]
    log = lab.run(*words, *own, SLURM, env=os.environ | environment)
    assert "SQLite" not in log
    assert "ArrayTaskId=1" in slurm.ask(environment, "scontrol", "show", "jobs")
    on_cluster = {child.info.run_name: child for child in lab.children("FINISHED")}
    assert len(on_cluster) == 2 and "report.html" in lab.files(lab.parents()[0])

    lab.call(*words, *own, "force=true")
    for child in lab.children()[2:]:
        assert scores(child) == scores(on_cluster[child.info.run_name])

    slow = ["seed=2,3", "laser.relaxation_ns=3e5"]
    driver = lab.start(*words, *slow, SLURM, env=os.environ | environment)
    lost, *_ = wait_for(lambda: lab.children("RUNNING"), driver)
    os.kill(int(lost.data.tags["laserkoop.process"].split()[0]), signal.SIGKILL)
    assert driver.wait(400) == 0, driver.log.read_text()
    assert [run.info.run_id for run in lab.runs("KILLED")] == [lost.info.run_id]
    assert len(lab.children("FINISHED")) == 6
    assert "CANCELLED" not in slurm.ask(environment, "scontrol", "show", "jobs")

    endless = ["laser.relaxation_ns=1e7", "laser.step_ps=0.1"]
    driver = lab.start(*words, *endless, SLURM, env=os.environ | environment)
    wait_for(lambda: lab.children("RUNNING"), driver)
    driver.terminate()
    assert driver.wait(60) == 143
    wait_for(lambda: not slurm.ask(environment, "squeue", "--noheader"), seconds=120)
    assert not lab.runs("RUNNING")

    files = [path for path in lab.folder.rglob("*") if path.is_file()]
    assert any(path.suffix == ".pkl" for path in files)
    assert not [path for path in files if b"hunter2" in path.read_bytes()]
