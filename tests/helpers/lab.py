"""Runs laserkoop as a user would, and reads its store with MLflow's own client."""

import csv
import io
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import pytest
from mlflow import MlflowClient

from laserkoop.cli import main

REPOSITORY = Path(__file__).parents[2]
SHORT = ["laser=fast", "laser.duration_ns=2000", "laser.relaxation_ns=300"]
SMALL = [*SHORT, "gedmd.candidates=1", "gedmd.degree=3"]
BRIEF = ["bandit.cycles=4", "bandit.plays=120", "bandit.max_level=1"]
PARENT = "mlflow.parentRunId"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


class Lab:
    def __init__(self, folder, capture):
        self.folder, self.root, self.uri = folder, folder / "runs", None
        self._capture, self._processes = capture, []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._processes:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGTERM)
            with suppress(subprocess.TimeoutExpired):
                process.wait(15)
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)

    def call(self, *words, status=0):
        """In this process, which saves the imports."""
        self._capture.readouterr()
        outcome = Outcome(main([str(word) for word in words]), *self._capture.readouterr())
        assert outcome.status == status, outcome.err
        return outcome

    def start(self, *words, module="laserkoop", **options):
        """As a process of its own. Its output goes to `process.log`."""
        log = self.folder / f"process-{len(self._processes)}.log"
        with log.open("w") as file:
            process = subprocess.Popen(
                [sys.executable, "-m", module, *map(str, words)],
                stdout=file,
                stderr=file,
                start_new_session=True,
                **options,
            )
        process.log = log
        self._processes.append(process)
        return process

    def run(self, *words, status=0, **options):
        process = self.start(*words, **options)
        assert process.wait(400) == status, process.log.read_text()
        return process.log.read_text()

    def serve(self):
        """Start a real `mlflow server` on loopback, and read runs from it from now on."""
        port = free_port()
        server = self.start(
            *["server", "--host", "127.0.0.1", "--port", port, "--workers", "1"],
            *["--backend-store-uri", f"sqlite:///{self.root}/mlflow.db"],
            *["--artifacts-destination", self.folder / "served"],
            module="mlflow",
            env=os.environ | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"},
        )
        wait_for(lambda: is_listening(port), server)
        self.uri = f"http://127.0.0.1:{port}"
        return server

    @property
    def client(self):
        return MlflowClient(self.uri or f"sqlite:///{quote(str(self.root))}/mlflow.db")

    def runs(self, status=None):
        """Oldest first."""
        ids = [experiment.experiment_id for experiment in self.client.search_experiments()]
        runs = self.client.search_runs(ids, order_by=["attributes.start_time ASC"])
        return [run for run in runs if status in (None, run.info.status)]

    def children(self, status=None):
        return [run for run in self.runs(status) if PARENT in run.data.tags]

    def parents(self):
        return [run for run in self.runs() if PARENT not in run.data.tags]

    def files(self, run):
        return {file.path for file in self.client.list_artifacts(run.info.run_id)}

    def file(self, run, name):
        return Path(self.client.download_artifacts(run.info.run_id, name))

    def table(self, run, name):
        return list(csv.DictReader(io.StringIO(self.file(run, name).read_text())))


def scores(run):
    return {k: v for k, v in run.data.metrics.items() if not k.startswith("seconds/")}


def wait_for(condition, process=None, seconds=240):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert process is None or process.poll() is None, process.log.read_text()
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.1)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def require(available, reason):
    if not available:
        (pytest.fail if os.environ.get("LASERKOOP_REQUIRE_SYSTEM_TESTS") else pytest.skip)(reason)
