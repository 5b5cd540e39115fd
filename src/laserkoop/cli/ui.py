"""`laserkoop ui`: MLflow's UI on our store, for this machine only."""

import getpass
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
import webbrowser
from contextlib import suppress

import psutil

from laserkoop.cli import terminal
from laserkoop.experiment.tracking.links import HOST
from laserkoop.experiment.tracking.settings import (
    MLFLOW_ENVIRONMENT,
    PASSWORD_VARIABLE,
    StoreError,
    Tracking,
)
from laserkoop.experiment.tracking.store import Store, open_store
from laserkoop.problems import InputError, check_number
from laserkoop.support import progress

_START_S = 300


def serve(tracking: Tracking, port: int) -> None:
    """Serve until a signal stops us. A tracking server has its own UI, so that is only a link."""
    if tracking.is_sqlite and not tracking.sqlite_file.exists():
        raise InputError(
            f"There are no runs in {tracking.place} yet. Run laserkoop first, or name the folder "
            "with tracking.root=FOLDER."
        )
    if not tracking.is_server:
        _check_free(port)
    store = _open(tracking)
    pages = store.overview(port)
    if store.home is None:
        _show(pages)
        return
    progress.say("Starting the MLflow UI. This takes up to half a minute.")
    # By environment, because other users can read a command line, and it may hold a password.
    environment = {
        **MLFLOW_ENVIRONMENT,
        **os.environ,
        "MLFLOW_BACKEND_STORE_URI": store.uri,
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    command = [sys.executable, "-m", "mlflow", "ui", "--host", HOST, "--port", str(port)]
    # Experiments that are made in the UI keep their files with ours.
    command += ["--default-artifact-root", store.home.address]
    command += ["--artifacts-destination", store.home.address]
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
                _show(pages)
                progress.say("Press Ctrl-C to stop.")
                server.wait()
        except KeyboardInterrupt:
            return
        finally:
            _stop(server)
        log.seek(0)
        last_lines = "\n".join(log.read().decode(errors="replace").splitlines()[-5:])
    raise StoreError(f"The MLflow UI stopped. Its last lines were:\n{last_lines}")


def _open(tracking: Tracking) -> Store:
    """The command that we print for pasting holds no password, so ask for one if it is needed."""
    try:
        return open_store(tracking)
    except StoreError as error:
        if PASSWORD_VARIABLE not in str(error) or not sys.stdin.isatty():
            raise
        if tracking.uri != tracking.uri_without_password:
            raise
    os.environ[PASSWORD_VARIABLE] = getpass.getpass(f"Password for {tracking.uri}: ")
    return open_store(tracking)


def _show(pages: dict[str, str]) -> None:
    for title, address in pages.items():
        terminal.line(f"{title}: {address}")
    # Without a desktop, a text browser would take over the terminal.
    desktop = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ)
    if sys.stdout.isatty() and desktop:
        webbrowser.open(next(iter(pages.values())))


def _check_free(port: int) -> None:
    check_number("--port", port, least=1, most=65535, whole=True)
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        raise InputError(
            f"Port {port} is busy or not allowed ({os.strerror(error.errno or 0)}). If the UI is "
            f"not already open there, choose another: laserkoop ui --port {port % 65535 + 1}"
        ) from None


def _wait_until_listening(server: subprocess.Popen[bytes], port: int) -> bool:
    deadline = time.monotonic() + _START_S
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), socket.create_connection((HOST, port), timeout=1):
            return True
        time.sleep(0.2)
    return False


def _stop(server: subprocess.Popen[bytes]) -> None:
    """MLflow serves from a child process, which would outlive it."""
    if not hasattr(os, "killpg"):
        with suppress(psutil.Error):
            for child in psutil.Process(server.pid).children(recursive=True):
                child.kill()
        server.kill()
        server.wait()
        return
    for number in (signal.SIGTERM, signal.SIGKILL):
        with suppress(ProcessLookupError):
            os.killpg(server.pid, number)
        with suppress(subprocess.TimeoutExpired):
            server.wait(5)
