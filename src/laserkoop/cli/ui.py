"""`laserkoop ui`: MLflow's UI on our store, for this machine only."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress

from laserkoop.cli import terminal
from laserkoop.experiment.tracking import local
from laserkoop.experiment.tracking.settings import StoreError, Tracking
from laserkoop.experiment.tracking.store import open_store
from laserkoop.problems import InputError, check_number
from laserkoop.support import progress

_HOST = "127.0.0.1"
_START_S = 300


def serve(tracking: Tracking, port: int) -> None:
    """Serve until a signal stops us. A tracking server has its own UI, so that is only a link."""
    if tracking.uri is None and not local.database(tracking.folder).exists():
        raise InputError(
            f"There are no runs in {tracking.root} yet. Run laserkoop first, or name the folder "
            "with tracking.root=FOLDER."
        )
    if not tracking.is_server:
        _check_free(port)
    store = open_store(tracking)
    table = f"/#/experiments/{store.experiment_id}/runs?workflowType=machine_learning"
    if tracking.is_server:
        terminal.line(tracking.public_uri + table)
        return
    progress.say("Starting the MLflow UI. This takes up to half a minute.")
    # By environment, because other users can read a command line, and it may hold a password.
    environment = os.environ | {
        "MLFLOW_BACKEND_STORE_URI": store.uri,
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    command = [sys.executable, "-m", "mlflow", "ui", "--host", _HOST, "--port", str(port)]
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile() as log:
        server = subprocess.Popen(
            [*command, "--workers", "1"],
            env=environment,
            cwd=scratch,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,  # so that its own children can be stopped with it
        )
        try:
            if _wait_until_listening(server, port):
                terminal.line(f"http://{_HOST}:{port}{table}")
                progress.say("Press Ctrl-C to stop.")
                server.wait()
        except KeyboardInterrupt:
            return
        finally:
            _stop(server)
        log.seek(0)
        last_lines = "\n".join(log.read().decode(errors="replace").splitlines()[-5:])
    raise StoreError(f"The MLflow UI stopped. Its last lines were:\n{last_lines}")


def _check_free(port: int) -> None:
    check_number("--port", port, least=1, most=65535, whole=True)
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise InputError(
            f"Port {port} is busy or not allowed ({os.strerror(error.errno or 0)}). If the UI is "
            f"not already open there, choose another: laserkoop ui --port {port % 65535 + 1}"
        ) from None


def _wait_until_listening(server: subprocess.Popen[bytes], port: int) -> bool:
    deadline = time.monotonic() + _START_S
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), socket.create_connection((_HOST, port), timeout=1):
            return True
        time.sleep(0.2)
    return False


def _stop(server: subprocess.Popen[bytes]) -> None:
    for number in (signal.SIGTERM, signal.SIGKILL):
        with suppress(ProcessLookupError):
            os.killpg(server.pid, number)
        with suppress(subprocess.TimeoutExpired):
            server.wait(5)
