"""Results shared between runs and workers, under names made from their content."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from laserkoop.problems import listening, warn
from laserkoop.support import progress, storage

Record = dict[str, Any]
FORMAT_VERSION = 1
_ABANDONED_S = 3600


@dataclass(frozen=True)
class Cache:
    """Any entry may vanish or be damaged at any time: it is then computed again.

    Entries made before `not_before` are ignored, so `force` recomputes each one once in a sweep.
    """

    folder: Path
    limit_bytes: float
    not_before: float = 0.0

    def get(self, key: str, compute: Callable[[], Record]) -> Record:
        """The entry, computed if need be. Its warnings are repeated whenever it is used."""

        def with_warnings(_: list[int]) -> list[Record]:
            warnings: list[str] = []
            with listening(warnings.append):
                return [compute() | {"warnings": warnings}]

        (record,) = self.get_many([key], with_warnings)
        for message in record.pop("warnings"):
            warn(message)
        return record

    def get_many(
        self, keys: Sequence[str], compute: Callable[[list[int]], list[Record]]
    ) -> list[Record]:
        """`compute` gets the positions of all that are missing, so that it can batch them."""
        found = {place: record for place, key in enumerate(keys) if (record := self._read(key))}
        missing = [place for place in range(len(keys)) if place not in found]
        with ExitStack() as held:
            # In one order everywhere, so that two workers cannot wait for each other.
            for key in sorted({keys[place] for place in missing}):
                held.enter_context(self.locked(key))
            found |= {place: record for place in missing if (record := self._read(keys[place]))}
            if missing := [place for place in missing if place not in found]:
                for place, record in zip(missing, compute(missing), strict=True):
                    found[place] = record
                    self._write(keys[place], record)
                self._trim()
        return [found[place] for place in range(len(keys))]

    def has(self, key: str) -> bool:
        """Whether `get` is likely to find the entry. Only for planning."""
        try:
            return self._path(key).stat().st_mtime >= self.not_before
        except OSError:
            return False

    @contextmanager
    def locked(self, key: str) -> Iterator[None]:
        """Wait for any other worker that holds `key`. A lock dies with its process."""
        lock = FileLock(self.folder / "locks" / key)
        while True:
            try:
                lock.acquire(timeout=0.25)
            except Timeout:
                progress.checkpoint()
                continue
            except (OSError, NotImplementedError):
                pass  # with no lock, the worst case is work done twice
            break
        try:
            yield
        finally:
            lock.release()

    def _path(self, key: str) -> Path:
        return self.folder / f"{key}.npz"

    def _read(self, key: str) -> Record | None:
        try:
            record = storage.read_record(self._path(key))
        except (OSError, storage.DamagedFile):
            return None
        version, made = record.pop("cache_format", None), record.pop("cached_at", 0.0)
        if version != FORMAT_VERSION or made < self.not_before:
            return None
        with suppress(OSError):
            os.utime(self._path(key))
        return record

    def _write(self, key: str, record: Record) -> None:
        stamp = {"cache_format": FORMAT_VERSION, "cached_at": time.time()}
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with storage.atomic_write(self._path(key)) as file:
                storage.write_record(file, record | stamp)
        except FileNotFoundError:
            pass  # the cache was deleted just now
        except OSError as error:
            warn(f"Cannot write to the cache in {self.folder}: {error.strerror}.")

    def _trim(self) -> None:
        """Drop the least recently used entries, and what killed writers left behind."""
        entries = []
        with suppress(OSError):
            for path in self.folder.iterdir():
                with suppress(OSError):
                    status = path.stat()
                    if path.suffix == ".npz":
                        entries.append((status.st_mtime, status.st_size, path))
                    elif path.suffix == ".part" and status.st_mtime < time.time() - _ABANDONED_S:
                        path.unlink()
        total = 0
        for _, size, path in sorted(entries, reverse=True):
            total += size
            if total > self.limit_bytes:
                with suppress(OSError):
                    path.unlink()
