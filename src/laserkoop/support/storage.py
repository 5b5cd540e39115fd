"""Files of arrays with a JSON header: written atomically, read without pickle."""

import json
import os
import uuid
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from laserkoop.problems import InputError

HEADER = "header"


class DamagedFile(ValueError):
    """The file is cut short, corrupt or not one of ours."""


def expanded(path: str | os.PathLike[str]) -> Path:
    """With ~ as the home folder. `Path.expanduser` raises on a name such as ~data."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def checked_path(path: Any) -> Path:
    """`expanded`, for a path that a user gives."""
    if not isinstance(path, str | os.PathLike) or not Path(path).name:
        raise InputError(f"must be the name of a file, not {path!r}.", "path")
    return expanded(path)


def can_store(value: Any) -> bool:
    """Whether `write_record` can hold the value as a field."""
    if isinstance(value, np.ndarray):
        return not value.dtype.hasobject
    try:
        json.dumps(value, default=np.generic.item)
    except (TypeError, ValueError):
        return False
    return True


@contextmanager
def atomic_write(path: Path) -> Iterator[IO[bytes]]:
    """Readers see the old file or the whole new one, never a part."""
    temporary = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with temporary.open("wb") as file:
            yield file
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_record(file: IO[bytes], record: Mapping[str, Any]) -> None:
    """Arrays become members of an .npz archive; all other values go in its header."""
    arrays: dict[str, Any] = {k: v for k, v in record.items() if isinstance(v, np.ndarray)}
    header = {key: value for key, value in record.items() if key not in arrays}
    arrays[HEADER] = np.array(json.dumps(header, default=lambda number: number.item()))
    np.savez(file, **arrays)


def read_record(path: Path) -> dict[str, Any]:
    """The inverse of `write_record`. The archive's checksums catch damage."""
    with path.open("rb") as file:
        try:
            with np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
                arrays = {name: archive[name] for name in archive.files}
            return {**json.loads(str(arrays.pop(HEADER))), **arrays}
        except (
            zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, TypeError, OSError,
            RuntimeError,
        ) as error:  # fmt: skip
            raise DamagedFile(str(error)) from error
