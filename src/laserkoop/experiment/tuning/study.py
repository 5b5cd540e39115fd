"""The Optuna study, and its file in the store's folder.

Each batch of proposals follows from the seed and the scores before it. Run again, a search
therefore proposes the same trials and finds their runs finished. The file is a record, replaced
whole and never read back, so a kill can leave neither a lock nor a trial that seems to run.
"""

import logging
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import optuna
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock

from laserkoop.experiment.tuning.goal import Goal
from laserkoop.problems import warn
from laserkoop.support.storage import atomic_write

KEPT_ONE_IN = 3  # of the settings at each rung. The rungs are at 1, 3, 9, … seeds


class Journal:
    """`study` writes to `scratch`, which `save` copies to `path`."""

    def __init__(self, goal: Goal, scratch: Path, path: Path) -> None:
        self.path, self._scratch, self._writable = path, scratch, True
        backend = JournalFileBackend(str(scratch), JournalFileOpenLock(str(scratch)))
        self.study = optuna.create_study(
            storage=JournalStorage(backend),
            study_name="laserkoop",
            directions=["maximize" if way == "maximize" else "minimize" for way in goal.directions],
            pruner=optuna.pruners.SuccessiveHalvingPruner(1, KEPT_ONE_IN),
        )
        self.study.set_metric_names(list(goal.metrics))

    def contents(self) -> bytes:
        return self._scratch.read_bytes()

    def save(self, final: bool = False) -> None:
        contents = self.contents()
        try:
            # While a resumed search catches up, the earlier file holds more.
            behind = self.path.exists() and self.path.stat().st_size > len(contents)
            if self._writable and (final or not behind):
                self.path.parent.mkdir(parents=True, exist_ok=True)
                with atomic_write(self.path) as file:
                    file.write(contents)
        except OSError as error:
            self._writable = False
            warn(f"Cannot write {self.path}: {error.strerror}. The runs are kept all the same.")


@contextmanager
def journal(goal: Goal, path: Path) -> Iterator[Journal]:
    with quiet(), tempfile.TemporaryDirectory() as scratch:
        yield Journal(goal, Path(scratch) / "journal", path)


@contextmanager
def quiet() -> Iterator[None]:
    """The caller may run studies of their own, so Optuna's logging is put back."""
    logger = logging.getLogger("optuna")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield
    finally:
        logger.setLevel(level)
