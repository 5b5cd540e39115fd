"""What Hydra's Slurm launcher leaves undone: checks, watching the queue, and cancelling."""

import getpass
import logging
import shutil
import subprocess
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from pathlib import Path
from typing import TypeVar

from laserkoop.experiment.tracking.settings import Tracking
from laserkoop.problems import InputError, warn

Value = TypeVar("Value")
_POLL_S = 10.0
_GRACE_S = 30.0  # for the last result to cross a network file system


def check(tracking: Tracking, folder: Path) -> None:
    if tracking.is_sqlite:
        warn(
            "Slurm jobs on different nodes would share one SQLite file, which network file "
            "systems can corrupt. Start `mlflow server`, and add tracking=server tracking.uri=…."
        )
    if shutil.which("sbatch") is None:
        raise InputError(
            "hydra/launcher=submitit_slurm needs Slurm's sbatch, which is not on the PATH. Run "
            "this on a login node, or use hydra/launcher=joblib."
        )
    if "%" in str(folder):
        raise InputError(
            "Slurm reads a % in its log path as a pattern. Set hydra.sweep.dir=FOLDER."
        )


def watched(submit: Callable[[], Value], logs: Path | None) -> Value:
    """Call `submit`, which waits for a job array. Each job has a folder in `logs`, named by id.

    By itself it raises at the first lost job, while the others still run. On a cluster with no
    accounting it never notices that job at all. So the queue says when the array is over.
    """
    import submitit  # it sets its logger's level on import

    logger = logging.getLogger(submitit.__name__)
    level = logger.level
    logger.setLevel(logging.ERROR)
    earlier = _arrays(logs)
    outcome: Future[Value] = Future()

    def work() -> None:
        try:
            outcome.set_result(submit())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    try:
        last_seen = time.monotonic()
        while not wait([outcome], _POLL_S).done:
            if not (ours := _arrays(logs) - earlier) or _queued(ours) is not False:
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > _GRACE_S:
                raise ChildProcessError("a Slurm job ended without a result")
        while outcome.exception() and _queued(_arrays(logs) - earlier):
            time.sleep(_POLL_S)
        return outcome.result()
    except BaseException:
        if ours := _arrays(logs) - earlier:
            subprocess.run(["scancel", "--quiet", *sorted(ours)], check=False, timeout=30)
        raise
    finally:
        logger.setLevel(level)


def _arrays(logs: Path | None) -> set[str]:
    return {folder.name.partition("_")[0] for folder in logs.glob("[0-9]*")} if logs else set()


def _queued(arrays: set[str]) -> bool | None:
    """Whether a job of these arrays waits or runs. None if Slurm does not answer."""
    command = ["squeue", "--noheader", "--format=%F", f"--user={getpass.getuser()}"]
    try:
        listed = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60)
    except (OSError, subprocess.SubprocessError):
        return None
    return not arrays.isdisjoint(listed.stdout.split())
