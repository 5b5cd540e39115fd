"""The SQLite file: safe to create from many processes, and safe to upgrade."""

import os
import shutil
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

from laserkoop.experiment.tracking import homes, schema, tables
from laserkoop.experiment.tracking.backend import Refused
from laserkoop.support import locks, progress, storage

# MLflow takes seconds to make its tables, so an empty set is kept beside the compiled kernels'.
_TEMPLATES = Path(__file__).parent / "__pycache__"


def uri(file: Path) -> str:
    return f"sqlite:///{quote(file.as_posix(), safe='/:')}"


@contextmanager
def transaction(file: Path) -> Iterator[tables.Execute]:
    with tables.connected(file) as db:
        yield db.execute


def prepare(file: Path) -> str | None:
    """Make the store if it is new, upgrade it if it is old, and return its revision."""
    file.parent.mkdir(parents=True, exist_ok=True)
    if problem := locks.why_no_record_locks(file.parent):
        raise Refused(
            f"its file system has no locks ({problem}), and SQLite needs them. Set tracking.root "
            "to a folder on a local disk, or tracking.uri to an MLflow server or PostgreSQL"
        )
    if _is_missing(file) or schema.is_outdated(_revision(file)):
        real = file.resolve()
        with locks.locked(real.with_name(".creating.lock")) as alone:
            if alone:
                for leftover in real.parent.glob(".creating-*"):
                    leftover.unlink()
            (_create if _is_missing(real) else _upgrade)(real)
    return _revision(file)


def _is_missing(file: Path) -> bool:
    return not file.exists() or file.stat().st_size == 0


def _revision(file: Path) -> str | None:
    try:
        with transaction(file) as execute:
            return tables.revision(execute)
    except sqlite3.OperationalError as error:
        if "no such table" in str(error):
            return None
        raise


@contextmanager
def _draft(file: Path) -> Iterator[Path]:
    """A half-made store cannot be opened or finished, so it gets its name last."""
    draft = file.with_name(f".creating-{uuid.uuid4().hex}.db")
    try:
        yield draft
    finally:
        for path in file.parent.glob(f"{draft.name}*"):
            path.unlink(missing_ok=True)


def _create(file: Path) -> None:
    with _draft(file) as draft:
        _empty_tables(draft)
        home = homes.beside(file).as_uri()
        tables.start_default_experiment(draft, f"{home}/0", {homes.HOME_TAG: home})
        try:
            os.link(draft, file)  # unlike a rename, this cannot replace another process's store
        except OSError:
            if _is_missing(file):
                draft.replace(file)


def _empty_tables(draft: Path) -> None:
    template = _TEMPLATES / f"empty-store-{schema.latest()}.db"
    with suppress(OSError, sqlite3.Error, Refused):
        shutil.copyfile(template, draft)
        if _revision(draft) == schema.latest():
            return
    from laserkoop.experiment.tracking import client

    draft.unlink(missing_ok=True)
    client.make_tables(uri(draft))
    with suppress(OSError):
        _TEMPLATES.mkdir(exist_ok=True)
        with storage.atomic_write(template) as copy:
            copy.write(draft.read_bytes())


def _upgrade(file: Path) -> None:
    """MLflow migrates in place, and an interrupted migration cannot be finished or undone."""
    from laserkoop.experiment.tracking import client

    with _draft(file) as draft, tables.exclusive(file) as store:
        if not schema.is_outdated(old := tables.revision(store.execute)):
            return  # another process was first
        kept = file.with_name(f"{file.name}.{old}.old")
        progress.say(f"Upgrading the run store for this MLflow. The old one is kept as {kept}.")
        with closing(sqlite3.connect(draft)) as copy:
            store.backup(copy)
        shutil.copymode(file, draft)
        spare = Path(shutil.copy(draft, f"{draft}.old"))
        tables.set_indexes(draft, wanted=False)
        client.make_tables(uri(draft))
        spare.replace(kept)
        # One transaction, so it is all or nothing. Unlike a rename, it is seen by open readers.
        with closing(sqlite3.connect(draft)) as upgraded:
            upgraded.backup(store)
