"""Real processes that fail, are stopped, race each other or lose their store."""

import os
import shutil
import signal
import subprocess
import sys

import psutil
import pytest

from lab import SHORT, free_port, require, scores, wait_for

pytestmark = pytest.mark.slow

# The first point is quick. Each of the others spends many seconds inside the kernel.
LONG = ["-m", "bandit", "bandit.sources=[laser]", "laser=fast", "bandit.plays=300"]
JOBLIB = ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2"]


def owner(run):
    return int(run.data.tags["laserkoop.process"].split()[0])


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("launcher", [[], JOBLIB])
def test_one_failing_job_spares_the_others(lab, launcher):
    log = lab.run("-m", "simulate", *SHORT, "laser.pump=1.1,0.95,1.12", *launcher, status=1)
    (failed,) = lab.children("FAILED")
    assert "dark" in failed.data.tags["error"] and "error.txt" in lab.files(failed)
    assert len(lab.children("FINISHED")) == 2
    assert "FAILED: laser.pump=0.95" in log and "Traceback" not in log
    assert "dark" in lab.file(lab.parents()[0], "report.html").read_text()


@pytest.mark.parametrize(
    ("number", "launcher"), [(signal.SIGINT, []), (signal.SIGTERM, []), (signal.SIGTERM, JOBLIB)]
)
def test_a_signal_stops_work_that_would_take_hours(lab, number, launcher):
    process = lab.start(
        *LONG, "bandit.cycles=2,3", "laser.relaxation_ns=1e7", "laser.step_ps=0.1", *launcher
    )
    (running, *_) = wait_for(lambda: lab.children("RUNNING"), process)
    wait_for(lambda: "config.yaml" in lab.files(running), process)
    worker = psutil.Process(owner(running))
    start = worker.cpu_times().user
    wait_for(lambda: worker.cpu_times().user > start + 1, process)
    process.send_signal(number)
    assert process.wait(60) == 128 + number
    assert {run.info.status for run in lab.runs()} == {"KILLED"}
    assert "Traceback" not in process.log.read_text()
    wait_for(lambda: is_gone(worker.pid), seconds=60)


def test_after_sigkill_dead_runs_are_settled_and_the_sweep_resumes(lab):
    bystander = lab.start("simulate", *SHORT, "laser.relaxation_ns=1e7", "laser.step_ps=0.1")
    # By its first percentage it has let go of the lock under which kernels load.
    wait_for(lambda: "Integrating the lasers: " in bystander.log.read_text(), bystander)
    bystander.send_signal(signal.SIGSTOP)  # alive, without taking a core
    (alive,) = lab.runs("RUNNING")
    words = [*LONG, "bandit.cycles=2,100,4"]
    process = lab.start(*words)
    wait_for(lambda: lab.children("FINISHED") and lab.children("RUNNING"), process)
    process.kill()
    process.wait()
    lab.run(*words)
    assert [run.info.run_id for run in lab.runs("RUNNING")] == [alive.info.run_id]
    assert [run.info.run_name for run in lab.runs("KILLED")] == ["bandit.cycles=100"]
    finished = [run.data.params["bandit.cycles"] for run in lab.children("FINISHED")]
    assert finished == ["2", "100", "4"]
    bystander.kill()


def test_a_killed_worker_costs_no_point(lab):
    process = lab.start(*LONG, "bandit.cycles=60,61,2", *JOBLIB)
    (running, *_) = wait_for(lambda: lab.children("RUNNING"), process)
    os.kill(owner(running), signal.SIGKILL)
    assert process.wait(400) == 0, process.log.read_text()
    finished = sorted(run.data.params["bandit.cycles"] for run in lab.children("FINISHED"))
    assert finished == ["2", "60", "61"] and not lab.runs("RUNNING")


def test_deleting_a_running_child_spares_the_others(lab):
    process = lab.start(*LONG, "bandit.cycles=60,2")
    (running,) = wait_for(lambda: lab.children("RUNNING"), process)
    lab.client.delete_run(running.info.run_id)
    process.wait(400)
    log = process.log.read_text()
    assert "bandit.cycles=60 was deleted in MLflow" in log and "Traceback" not in log
    assert [run.info.run_name for run in lab.children("FINISHED")] == ["bandit.cycles=2"]
    assert "report.html" in lab.files(lab.parents()[0])


def test_eight_processes_start_on_an_empty_store(lab):
    shutil.rmtree(lab.root)
    processes = [lab.start("simulate", *SHORT) for _ in range(8)]
    assert [process.wait(600) for process in processes] == [0] * 8
    assert len(lab.runs("FINISHED")) == 8
    assert sum("Integrating the lasers…" in p.log.read_text() for p in processes) == 1


def test_a_truncated_cache_entry_is_recomputed(lab):
    lab.call("simulate", *SHORT)
    for entry in (lab.root / "cache").glob("*.npz"):
        entry.write_bytes(entry.read_bytes()[:1000])
    assert "Integrating the lasers" in lab.run("simulate", *SHORT)
    assert scores(lab.runs()[0]) == scores(lab.runs()[1])


def test_a_full_disk_is_named_and_finished_runs_survive(lab):
    unshare = ["unshare", "--map-root-user", "--mount"]
    usable = shutil.which("unshare") and subprocess.run([*unshare, "true"]).returncode == 0
    require(usable, "needs a mount namespace, for a small disk")
    size = (lab.root / "mlflow.db").stat().st_size + 1_500_000
    (lab.folder / "small").mkdir()
    script = f"""mount -t tmpfs -o size={size} tmpfs small && cp -r runs small/
        "$@" tracking.root=small/runs; status=$?; rm -r runs; cp -r small/runs .; exit $status"""
    words = ["-m", "simulate", *SHORT, "seed=range(30)", "tracking.cache_gb=0"]
    command = [*unshare, "sh", "-c", script, "sh", sys.executable, "-m", "laserkoop", *words]
    done = subprocess.run(command, capture_output=True, text=True, timeout=400)
    assert done.returncode == 1 and "is full" in done.stderr and "Traceback" not in done.stderr
    kept = len(lab.children("FINISHED"))
    assert 0 < kept < 30 and done.stderr.count("seed=") <= kept + 1
    assert f"{kept} of {kept + 1} runs have" in lab.call(*words, f"seed=range({kept + 1})").err
    assert all("trajectories.png" in lab.files(run) for run in lab.children("FINISHED"))
    assert not lab.runs("RUNNING")


def test_an_unreachable_server_is_named_without_its_password(lab):
    port = free_port()
    log = lab.run(
        "tracking=server", f"tracking.uri=http://ada:p@ss=w0rd@127.0.0.1:{port}", status=1
    )
    assert f"Cannot reach the tracking server at http://127.0.0.1:{port}" in log
    assert "w0rd" not in log and "Integrating" not in log


def test_a_server_that_goes_away_ends_the_sweep_and_keeps_what_finished(lab):
    server = lab.serve()
    process = lab.start(
        *LONG, "bandit.cycles=2,100,4", "tracking=server", f"tracking.uri={lab.uri}"
    )
    wait_for(lambda: lab.children("FINISHED") and lab.children("RUNNING"), process)
    os.killpg(server.pid, signal.SIGKILL)
    assert process.wait(300) == 1
    assert "Cannot reach the tracking server" in process.log.read_text()
    lab.uri = None
    assert len(lab.children("FINISHED")) == 1


@pytest.mark.parametrize("relocate", [shutil.move, shutil.copytree])
def test_a_store_opens_after_moving_between_awkward_paths(lab, relocate):
    first, second = lab.folder / "a b?é%20#", lab.folder / "100% sure?" / "runs é"
    lab.run("simulate", *SHORT, f"tracking.root={first}")
    relocate(first, second)
    lab.run("simulate", *SHORT, "seed=1", f"tracking.root={second}")
    lab.root = second
    assert len(lab.runs("FINISHED")) == 2
    for run in lab.runs():
        assert run.info.artifact_uri.startswith(second.as_uri())
        assert lab.file(run, "trajectories.png").read_bytes().startswith(b"\x89PNG")
    made = {path.name for path in lab.folder.iterdir() if path.suffix != ".log"}
    assert made <= {"runs", first.name, "100% sure?"}
