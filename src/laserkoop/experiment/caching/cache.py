"""Results shared between runs and workers, under names made from their content."""

import json
import os
import re
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from laserkoop.problems import listening, warn
from laserkoop.support import locks, storage

Record = dict[str, Any]
FORMAT_VERSION = 1
_ABANDONED_S = 3600
_FILE_CLOCK_S = 2  # the coarsest file times
_FINGERPRINTED, _PART = re.compile(r".*[0-9a-f]{32}"), re.compile(r"\.[0-9a-f]{32}\.part")
# For each cache, the bytes that this process may add before it lists the folder again.
_room: dict[tuple[Path, float], float] = {}


def _always() -> bool:
    return True


@dataclass(frozen=True)
class Cache:
    """Any entry may vanish or be damaged at any time: it is then computed again.

    Entries made before `not_before` are ignored, so `force` recomputes each one once in a sweep.
    While `trusted` is false, what is computed is returned but not kept.
    """

    folder: Path
    limit_bytes: float
    not_before: float = 0.0
    trusted: Callable[[], bool] = _always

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
                    if self.trusted():
                        self._write(keys[place], record)
        return [found[place] for place in range(len(keys))]

    def has(self, key: str) -> bool:
        """Whether `get` is likely to find the entry. Only for planning."""
        return self._touched_since(key, self.not_before)

    def locked(self, key: str) -> AbstractContextManager[bool]:
        """Wait for any other worker that holds `key`. With no locks, work may be done twice."""
        return locks.locked(self.folder / "locks" / key)

    def _path(self, key: str) -> Path:
        return self.folder / f"{key}.npz"

    def _touched_since(self, key: str, moment: float) -> bool:
        try:
            return self._path(key).stat().st_mtime >= moment
        except OSError:
            return False

    def _read(self, key: str) -> Record | None:
        if not self._touched_since(key, self.not_before - _FILE_CLOCK_S):
            return None
        try:
            record = storage.read_record(self._path(key))
        except (OSError, storage.DamagedFile):
            return None
        version, made = record.pop("cache_format", None), record.pop("cached_at", 0.0)
        record.pop("cache_key", None)
        if version != FORMAT_VERSION or made < self.not_before:
            return None
        with suppress(OSError):
            os.utime(self._path(key))
        return record

    def _write(self, key: str, record: Record) -> None:
        stamp = {"cache_format": FORMAT_VERSION, "cached_at": time.time(), "cache_key": key}
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with storage.atomic_write(self._path(key)) as file:
                storage.write_record(file, record | stamp)
                size = file.tell()
            which = (self.folder, self.limit_bytes)
            _room[which] = _room.get(which, 0.0) - size
            if _room[which] < 0:
                # Other processes fill it too, so look again well before it can be full.
                _room[which] = min(self._trim(), self.limit_bytes / 50)
        except FileNotFoundError:
            pass  # the cache was deleted just now
        except OSError as error:
            warn(f"Cannot write to the cache in {self.folder}: {error.strerror}.")

    def _trim(self) -> float:
        """Drop the least used entries and what killed workers left. Returns the bytes free."""
        abandoned = time.time() - _ABANDONED_S
        files = _listed(self.folder)
        for path, status in files:
            if _PART.fullmatch(path.name) and status.st_mtime < abandoned:
                with suppress(OSError):
                    path.unlink()
        for path, status in _listed(self.folder / "locks"):
            if _FINGERPRINTED.fullmatch(path.name) and not status.st_size:
                with locks.locked(path, wait=False):
                    pass  # releasing a lock removes its file
        entries = [
            (status.st_mtime, status.st_size, path)
            for path, status in files
            if path.suffix == ".npz" and (_FINGERPRINTED.fullmatch(path.stem) or _is_ours(path))
        ]
        free = self.limit_bytes - sum(size for _, size, _ in entries)
        for _, size, path in sorted(entries):
            if free >= 0:
                break
            free += size
            if _is_ours(path):
                with suppress(OSError):
                    path.unlink()
        return free


def _listed(folder: Path) -> list[tuple[Path, os.stat_result]]:
    files = []
    with suppress(OSError):
        for path in folder.iterdir():
            with suppress(OSError):
                files.append((path, path.lstat()))
    return files


def _is_ours(path: Path) -> bool:
    """Whether we wrote this file, and under this name. Older entries do not hold their key."""
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            header = json.loads(str(archive[storage.HEADER]))
        if "cache_key" in header:
            return bool(header["cache_key"] == path.stem)
        return "cache_format" in header and _FINGERPRINTED.fullmatch(path.stem) is not None
    except Exception:  # whatever it is, we cannot show that it is ours
        return False
