"""Telling formats apart. The first bytes decide, since names are often wrong."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from laserkoop.problems import InputError, nearest
from laserkoop.readers import arrays, hdf5, limits, long_rows, scopes, workbooks
from laserkoop.readers.delimited import long_lines, open_text
from laserkoop.readers.request import Request
from laserkoop.readers.table import Table
from laserkoop.support.storage import expanded

PathLike = str | os.PathLike[str]

_HEAD_BYTES = 4096
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_HDF5 = b"\x89HDF\r\n\x1a\n"


def as_paths(paths: PathLike | Sequence[PathLike]) -> list[Path]:
    listed = paths if isinstance(paths, Sequence) and not isinstance(paths, str) else [paths]
    if not listed or not all(isinstance(p, str | os.PathLike) and _is_name(p) for p in listed):
        raise InputError(f"must be a file or a list of files, not {paths!r}.", "path")
    return [expanded(path) for path in listed]


def _is_name(path: PathLike) -> bool:
    text = os.fspath(path)
    return isinstance(text, str) and text != "" and "\0" not in text


def short_names(paths: Sequence[Path]) -> list[str]:
    """For messages: with their folders only if the names alone are alike."""
    names = [path.name for path in paths]
    return names if len(set(names)) == len(names) else [str(path) for path in paths]


@contextmanager
def opened(path: Path, name: str, request: Request) -> Iterator[Table]:
    """The table in a file. Within the block, a failure to read it is an `InputError`."""
    try:
        # A file may hold any bits, so arithmetic on it may overflow. The results are checked.
        with ExitStack() as stack, np.errstate(all="ignore"):
            _check_file(path, name)
            yield _open(path, name, request, stack)
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"names {path}, which cannot be read: {cause}.", "path") from None


def _check_file(path: Path, name: str) -> None:
    if path.is_dir():
        raise InputError(f"names a folder, {path}. Name the files in it.", "path")
    if not path.exists():
        beside = [p.name for p in path.parent.iterdir()] if path.parent.is_dir() else []
        hint = nearest(path.name, beside[:2000])
        raise InputError(f"names {path}, which does not exist.{hint}", "path")
    if not path.is_file():
        raise InputError(f"names {path}, a pipe or device. Save the data to a file.", "path")
    limits.check_bytes(name, path.stat().st_size, limits.MAX_BYTES)


def _open(path: Path, name: str, request: Request, stack: ExitStack) -> Table:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if head.startswith(_ZIP) and workbooks.is_workbook(path, name):
        text, notes = stack.enter_context(workbooks.as_text(path, name, request.sheet))
        table = _open_text(text, name, request)
        return replace(table, notes=[*notes, *table.notes])
    if request.sheet is not None:
        raise InputError(f"does not apply to {name}, which is no workbook.", "sheet")
    if head.startswith(_ZIP):
        return arrays.open_npz(path, name, request)
    if head.startswith(b"\x93NUMPY"):
        return arrays.open_npy(path, name, request)
    if head.startswith(b"PAR1"):
        return arrays.open_parquet(path, name, request)
    # HDF5 may follow a block of other content, as it does in MATLAB's files.
    if head.startswith(b"MATLAB 7.3") or any(
        head.startswith(_HDF5, at) for at in (0, 512, 1024, 2048)
    ):
        return hdf5.open_hdf5(path, name, request)
    is_mat = head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI")
    if is_mat or (path.suffix.lower() == ".mat" and b"\0" in head[:4]):  # version 4 has no mark
        return arrays.open_mat(path, name, request)
    if scopes.reader_of(head):
        return scopes.open_capture(path, name, head, request)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{name} is an .xls workbook, or one with a password. Save it as a plain .xlsx or CSV."
        )
    if head[:1] == b"\x80" and head[1:2] in (b"\2", b"\3", b"\4", b"\5"):
        raise InputError(
            f"{name} is a pickle, which could run code and is never loaded. "
            "Save the numbers with numpy.save or as CSV."
        )
    return _open_text(path, name, request)


def _open_text(path: Path, name: str, request: Request) -> Table:
    if request.rows:
        return long_rows.from_lines(name, long_lines(path, name), request)
    return open_text(path, name, request)
