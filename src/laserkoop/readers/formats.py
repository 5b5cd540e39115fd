"""Telling formats apart. The first bytes decide, since names are often wrong."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from laserkoop.problems import InputError, nearest
from laserkoop.readers import arrays, limits
from laserkoop.readers.delimited import open_text
from laserkoop.readers.table import Table
from laserkoop.support.storage import expanded

PathLike = str | os.PathLike[str]

_MARKS = {
    b"\x93NUMPY": arrays.open_npy,
    b"PK\x03\x04": arrays.open_npz,
    b"PK\x05\x06": arrays.open_npz,
    b"PAR1": arrays.open_parquet,
}


def as_paths(paths: PathLike | Sequence[PathLike]) -> list[Path]:
    listed = paths if isinstance(paths, Sequence) and not isinstance(paths, str) else [paths]
    if not listed or not all(isinstance(p, str | os.PathLike) and str(p) for p in listed):
        raise InputError(f"must be a file or a list of files, not {paths!r}.", "path")
    return [expanded(path) for path in listed]


def short_names(paths: Sequence[Path]) -> list[str]:
    """For messages: with their folders only if the names alone are alike."""
    names = [path.name for path in paths]
    return names if len(set(names)) == len(names) else [str(path) for path in paths]


@contextmanager
def opened(path: Path, name: str) -> Iterator[Table]:
    """The table in a file. Within the block, a failure to read it is an `InputError`."""
    try:
        yield _open(path, name)
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"names {path}, which cannot be read: {cause}.", "path") from None


def _open(path: Path, name: str) -> Table:
    if path.is_dir():
        raise InputError(f"names a folder, {path}. Name the files in it.", "path")
    if not path.exists():
        beside = [p.name for p in path.parent.iterdir()] if path.parent.is_dir() else []
        hint = nearest(path.name, beside[:2000])
        raise InputError(f"names {path}, which does not exist.{hint}", "path")
    if not path.is_file():
        raise InputError(f"names {path}, a pipe or device. Save the data to a file.", "path")
    limits.check_bytes(name, path.stat().st_size, limits.MAX_BYTES)
    with path.open("rb") as file:
        head = file.read(128)
    for mark, reader in _MARKS.items():
        if head.startswith(mark):
            return reader(path, name)
    is_mat = head.startswith(b"MATLAB") and head[126:] in (b"IM", b"MI")
    if head.startswith(b"MATLAB 7.3"):
        raise InputError(
            f"{name} is a MATLAB v7.3 file, which is HDF5 and cannot be read. "
            "In MATLAB, save it again with save(..., '-v7')."
        )
    if head.startswith(b"\x89HDF"):
        raise InputError(f"{name} is an HDF5 file. Save the arrays as .npz, .parquet or CSV.")
    if head[:1] == b"\x80" and head[1:2] in (b"\2", b"\3", b"\4", b"\5"):
        raise InputError(
            f"{name} is a pickle, which could run code and is never loaded. "
            "Save the numbers with numpy.save or as CSV."
        )
    if is_mat or (path.suffix.lower() == ".mat" and b"\0" in head[:4]):  # version 4 has no mark
        return arrays.open_mat(path, name)
    return open_text(path, name)
