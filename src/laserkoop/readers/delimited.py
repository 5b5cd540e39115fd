"""Delimited text, plain or gzipped, read in blocks so that memory holds little but the numbers."""

import gzip
import io
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from laserkoop.problems import InputError
from laserkoop.readers import encoding, limits
from laserkoop.readers.dialect import translated
from laserkoop.readers.extent import HEAD_LINES
from laserkoop.readers.labview import repeated_headings
from laserkoop.readers.layout import Layout, find_layout
from laserkoop.readers.request import Request
from laserkoop.readers.table import Body, Kind, Table, count
from laserkoop.series import Integers
from laserkoop.support import progress

BLOCK_CHARACTERS = 1 << 21
_HEAD_BYTES = 1 << 20
_PADDING = "\ufeff\x1a"  # a second byte-order mark, and the end-of-file mark of DOS


def open_text(path: Path, name: str, request: Request) -> Table:
    raw, codec = _head(path, name)
    whole = len(raw) < _HEAD_BYTES
    text = _as_text(io.BytesIO(raw), codec).read().strip(_PADDING)
    text = text if whole else text[: text.rfind("\n") + 1]
    headings = repeated_headings(text, name)

    def prepared(lines: str) -> str:
        return translated(headings.commented(lines) if headings else lines, request.missing_words)

    end = headings.end if headings else 0
    head = (text[:end] + prepared(text[end:])).split("\n")
    if not whole and len(head) == 1:
        raise InputError(f"{name}, line 1: the line is over 1 MB long. {limits.TRANSPOSED}")
    layout = find_layout((head if whole else head[:-1])[:HEAD_LINES], name)
    notes = layout.notes + [f"Not UTF-8: read as {codec}."] * encoding.is_guess(codec)
    load = partial(_load, path, name, codec, layout, prepared)
    return Table(name, layout.columns, load, layout.preamble, notes)


def long_lines(path: Path, name: str) -> Iterator[str]:
    """The lines of a file in which one may hold a whole trajectory."""
    codec, size, done = _head(path, name)[1], 0, 0
    task = progress.task(f"Reading {name}", path.stat().st_size)
    with _opened(path, name) as (stream, file), task as advance:
        text = _as_text(stream, codec)
        while line := text.readline(limits.MAX_LINE_BYTES + 1):
            size += len(line)
            limits.check_bytes(f"A line of {name}", len(line), limits.MAX_LINE_BYTES)
            limits.check_bytes(name, size, limits.MAX_BYTES)
            advance(file.tell() - done)
            done = file.tell()
            yield line.strip(_PADDING)


def _head(path: Path, name: str) -> tuple[bytes, str]:
    """The first bytes, and their codec."""
    with _opened(path, name) as (stream, _):
        raw = stream.read(_HEAD_BYTES)
    codec = encoding.detect(raw, whole=len(raw) < _HEAD_BYTES)
    if codec is None:
        raise InputError(
            f"{name} is a binary file in a format that cannot be read, or its start is damaged. "
            "Export the waveform as CSV, or save it as .npy, .npz, .parquet, .mat or HDF5."
        )
    return raw, codec


@contextmanager
def _opened(path: Path, name: str) -> Iterator[tuple[Any, IO[bytes]]]:
    """The content, and the file under it, whose position measures progress."""
    with path.open("rb") as file:
        zipped = file.read(2) == b"\x1f\x8b"
        file.seek(0)
        try:
            yield (gzip.GzipFile(fileobj=file) if zipped else file), file
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise InputError(f"{name} is damaged or cut off ({error}). Copy it again.") from None


def _as_text(stream: Any, codec: str) -> IO[str]:
    # A byte that cannot be decoded is harmless in a comment, and is reported in a cell.
    return io.TextIOWrapper(stream, codec, errors="replace")


def _blocks(text: IO[str], name: str, first_line: int) -> Iterator[tuple[str, int, bool]]:
    """Whole lines, the number of the first, and whether the file ends with them."""
    for _ in range(first_line - 1):
        text.readline()

    def read() -> str:
        return text.read(BLOCK_CHARACTERS) + text.readline(_HEAD_BYTES)

    block, line, size = read(), first_line, 0
    while block:
        following = read()
        size += len(block)
        limits.check_bytes(name, size, limits.MAX_BYTES)
        # The last line is judged by those before it, so a short remainder stays with them.
        if len(following) < BLOCK_CHARACTERS:
            block, following = block + following, ""
        breaks = block.count("\n")
        if following and not block.endswith("\n"):
            raise InputError(f"{name}, line {line + breaks}: over 1 MB is too long for a row.")
        yield block.strip(_PADDING), line, not following
        block, line = following, line + breaks


class _Lines:
    """The line of each row, for messages. Evenly spaced lines take no room."""

    def __init__(self) -> None:
        self._blocks: list[tuple[int, range | Integers]] = []

    def add(self, first_row: int, lines: Integers) -> None:
        steps = np.diff(lines)
        if len(steps) and (steps == steps[0]).all():
            self._blocks.append((first_row, range(lines[0], lines[-1] + 1, steps[0])))
        else:
            self._blocks.append((first_row, lines))

    def __call__(self, row: int) -> str:
        first, lines = next(block for block in reversed(self._blocks) if block[0] <= row)
        return f"line {lines[row - first]}"


def _load(
    path: Path,
    name: str,
    codec: str,
    layout: Layout,
    prepared: Callable[[str], str],
    clock: int | None,
    channels: Sequence[int],
    ids: Sequence[int],
) -> Body:
    from laserkoop.readers.rows import RowParser, check_ending

    timed, chosen = clock is not None, [*channels, *ids]
    parser = RowParser(name, layout, chosen if clock is None else [clock, *chosen], timed, ids)
    size, done, rows = path.stat().st_size, 0, 0
    times, values, place = np.empty(0), np.empty((0, len(chosen))), _Lines()
    with _opened(path, name) as (stream, file), progress.task(f"Reading {name}", size) as advance:
        text = _as_text(stream, codec)
        for block, line, last in _blocks(text, name, layout.first_line):
            if last:
                if not block.endswith("\n"):
                    ending = line + block.count("\n")
                    check_ending(block, layout.dialect, f"{name}, line {ending}")
                block = _without_blank_end(block, layout.dialect.separator)
            columns, lines = parser.parse(prepared(block), line, last)
            end = rows + len(lines)
            if end > len(values):
                # Reading is a block ahead, so this errs low, and refuses no file that fits.
                expected = end * size / file.tell()
                limits.check_rows(name, max(end, expected), len(chosen))
                room = end if last else int(max(end, min(1.02 * expected, 1.5 * end)))
                values.resize((room, len(chosen)), refcheck=False)  # in place, unlike joining
                times.resize(room * timed, refcheck=False)
            if timed:
                times[rows:end] = columns.pop(0)
            for at, column in enumerate(columns):
                values[rows:end, at] = column
            place.add(rows, lines)
            advance(file.tell() - done)
            rows, done = end, file.tell()
    values.resize((rows, len(chosen)), refcheck=False)
    parser.codes.sort(values[:, len(channels) :])
    body = Body(times[:rows] if timed else None, values, place)
    if clock is not None and layout.columns[clock].kind is Kind.STAMP:
        body.epoch = parser.stamps.add_dates(times[:rows], name, place)
    if parser.skipped:
        body.notes.append(f"Skipped {count(parser.skipped, 'blank or comment line')} in the table.")
    return body


def _without_blank_end(block: str, separator: str) -> str:
    content = len(block.rstrip(f'\n\t "{separator}'))
    end = block.find("\n", content)
    return block + "\n" if end < 0 else block[: end + 1]
