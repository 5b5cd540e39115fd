"""Binary files of arrays: .npy, .npz, .mat and .parquet. Nothing is unpickled."""

import io
import math
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from laserkoop.problems import InputError, check_memory
from laserkoop.readers import limits
from laserkoop.readers.damage import as_damage
from laserkoop.readers.preamble import Preamble
from laserkoop.readers.request import Request
from laserkoop.readers.table import PREVIEW_ROWS, Body, Table
from laserkoop.readers.variables import BLOCK_ROWS, as_column, gather, tabulate
from laserkoop.support import progress


def open_npy(path: Path, name: str, request: Request) -> Table:
    with as_damage(name, ".npy"):
        with path.open("rb") as file:
            _check_header(file, name)
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    return tabulate(name, {"": array}, request)


def open_npz(path: Path, name: str, request: Request) -> Table:
    with as_damage(name, ".npz"), _watched(path, name) as file, zipfile.ZipFile(file) as archive:
        members = archive.namelist()
        if not members or not all(member.endswith(".npy") for member in members):
            raise InputError(
                f"{name} is a zip archive, not a file of arrays or a workbook. Unpack it."
            )
        size = 0
        for member in members:
            with archive.open(member) as stream:
                size += _check_header(stream, name)
        limits.check_bytes(name, size, limits.MAX_BYTES)
        check_memory(2 * size, f"Reading {name}", limits.REMEDY)
        variables = {}
        for member in members:
            with archive.open(member) as stream:
                variables[member[:-4]] = np.lib.format.read_array(stream, allow_pickle=False)
    return tabulate(name, variables, request)


def open_mat(path: Path, name: str, request: Request) -> Table:
    from scipy.io import loadmat, whosmat

    limits.check_bytes(name, path.stat().st_size, limits.MAX_WHOLE_BYTES)
    with as_damage(name, ".mat"):
        shapes = [shape for _, shape, kind in whosmat(path) if kind != "sparse"]
        limits.check_rows(name, max((max(shape, default=0) for shape in shapes), default=0), 1)
        limits.check_bytes(name, 8 * sum(map(math.prod, shapes)), limits.MAX_WHOLE_BYTES)
        with _watched(path, name) as file:
            content = loadmat(file, simplify_cells=True)
    return tabulate(name, dict(_flattened(content)), request)


def open_parquet(path: Path, name: str, request: Request) -> Table:
    import pyarrow as pa
    from pyarrow.parquet import ParquetFile

    def as_array(column: Any) -> np.ndarray:
        if pa.types.is_decimal(column.type):
            column = column.cast("float64")
        return np.asarray(column.to_numpy(zero_copy_only=False))

    if request.rows:
        raise InputError(f"must be columns for {name}, which is a Parquet file.", "layout")
    with as_damage(name, "Parquet"), ParquetFile(path) as file:
        labels, rows = file.schema_arrow.names, file.metadata.num_rows
        limits.check_columns(name, len(labels))
        limits.check_rows(name, rows, 1)
        if rows == 0 or not labels:
            raise InputError(f"{name} holds no rows.")
        head = next(file.iter_batches(PREVIEW_ROWS))
        columns = [
            as_column(label, as_array(cells))
            for label, cells in zip(labels, head.columns, strict=True)
        ]

    def load(clock: int | None, channels: Sequence[int], ids: Sequence[int]) -> Body:
        chosen = [*channels, *ids]
        wanted = [labels[i] for i in (chosen if clock is None else [clock, *chosen])]
        with as_damage(name, "Parquet"), ParquetFile(path) as file:
            batches = file.iter_batches(BLOCK_ROWS, columns=wanted, use_threads=False)
            blocks = ([as_array(batch[label]) for label in wanted] for batch in batches)
            return gather(name, blocks, rows, len(chosen), timed=clock is not None)

    return Table(name, columns, load, Preamble())


@contextmanager
def _watched(path: Path, name: str) -> Iterator[IO[bytes]]:
    """A file whose reads pass through Python, so that they show progress and heed Ctrl-C."""
    with progress.task(f"Reading {name}", path.stat().st_size) as advance:

        class Watched(io.FileIO):
            def readinto(self, buffer: Any) -> int:
                size = super().readinto(memoryview(buffer)[: 1 << 24]) or 0
                advance(size)
                return size

        with io.BufferedReader(Watched(path)) as file:
            yield file


def _check_header(stream: IO[bytes], name: str) -> int:
    """The bytes that an array will take, known before any is allocated."""
    formats = np.lib.format
    old = formats.read_magic(stream) == (1, 0)
    shape, _, dtype = (formats.read_array_header_1_0 if old else formats.read_array_header_2_0)(
        stream
    )
    if dtype.hasobject:
        raise InputError(
            f"{name} holds pickled Python objects, which could run code and are never loaded. "
            "Save plain arrays of numbers."
        )
    limits.check_rows(name, max(shape, default=0), 1)
    return math.prod(shape) * dtype.itemsize


def _flattened(content: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
    """The fields of structs, as ``struct.field``."""
    for key, value in content.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif not key.startswith("__"):
            plain = isinstance(value, np.ndarray | np.generic | int | float | str)
            yield prefix + key, np.asarray(value if plain else None)
