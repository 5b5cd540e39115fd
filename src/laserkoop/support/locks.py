"""Locks between processes and threads, which die with their holder and never hang on a disk."""

import errno
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from laserkoop.support import progress

_PAUSE_S = 0.02


@contextmanager
def locked(path: Path, wait: bool = True) -> Iterator[bool]:
    """Hold the lock named `path`, and yield whether it is held. It is not re-entrant.

    Where no lock can be had (a read-only folder, a file system without `flock`) the block runs at
    once without one. So use it to save work, and let the block be safe without it.
    """
    release = None
    with suppress(OSError):
        while (release := _attempt(path)) is None and wait:
            progress.checkpoint()
            time.sleep(_PAUSE_S)
    try:
        yield release is not None
    finally:
        if release is not None:
            release()


def why_no_record_locks(folder: Path) -> str:
    """'' unless the file system refuses the locks that SQLite takes. It would wait for them."""
    if sys.platform != "win32":
        try:
            with tempfile.TemporaryFile(dir=folder) as file:
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
                return os.strerror(error.errno)
    return ""


if sys.platform == "win32":
    from filelock import FileLock, Timeout

    def _attempt(path: Path) -> Callable[[], None] | None:
        lock = FileLock(path)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            return None
        return lock.release

else:
    import fcntl

    # filelock takes a refused `flock` for a busy one, or falls back on files that outlive a kill.
    def _attempt(path: Path) -> Callable[[], None] | None:
        """How to release the lock, or None if another holds it."""
        path.parent.mkdir(parents=True, exist_ok=True)
        descriptor, held = os.open(path, os.O_RDWR | os.O_CREAT, 0o666), False
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The last holder removes the file, perhaps after we opened it.
            held = os.path.samestat(os.fstat(descriptor), path.stat())
        except (BlockingIOError, FileNotFoundError):
            pass
        except OSError:
            path.unlink(missing_ok=True)
            raise
        finally:
            if not held:
                os.close(descriptor)
        return partial(_release, path, descriptor) if held else None

    def _release(path: Path, descriptor: int) -> None:
        with suppress(OSError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                path.unlink()
        os.close(descriptor)
