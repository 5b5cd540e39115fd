"""Whether the process behind a RUNNING run still lives."""

import os
import socket
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import psutil

HOST, PROCESS, HEARTBEAT = "laserkoop.host", "laserkoop.process", "laserkoop.heartbeat"
HEARTBEAT_S = 60.0
_SILENT_S = 15 * HEARTBEAT_S


def _host() -> str:
    # Containers can share a host name without sharing process ids.
    with suppress(OSError):
        return f"{socket.gethostname()} {Path('/proc/self/ns/pid').readlink()}"
    return socket.gethostname()


def _birth(pid: int) -> str | None:
    """Tells a process from a later one with its id. None if it is dead, '' if it is hidden."""
    try:
        process = psutil.Process(pid)
        if process.status() == psutil.STATUS_ZOMBIE:
            return None
        with suppress(OSError):  # ticks since boot, which setting the clock does not move
            return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[19]
        return str(round(process.create_time()))
    except psutil.AccessDenied:
        return ""
    except psutil.NoSuchProcess:
        # A shared machine may leave other users' processes out of /proc. A signal still finds them.
        return "" if psutil.pid_exists(pid) and not Path(f"/proc/{pid}").exists() else None


def own_tags() -> dict[str, str]:
    pid = os.getpid()
    return {HOST: _host(), PROCESS: f"{pid} {_birth(pid)}", HEARTBEAT: str(round(time.time()))}


def is_dead(tags: Mapping[str, str]) -> bool:
    """On this host the process table knows. Otherwise, only a long silence tells."""
    if PROCESS not in tags:
        return False  # not one of ours
    try:
        if tags.get(HOST) == _host():
            pid, birth = tags[PROCESS].split()
            if (now := _birth(int(pid))) != "":
                return now != birth
        return time.time() - float(tags.get(HEARTBEAT, "inf")) > _SILENT_S
    except ValueError:  # someone edited the tags
        return False
