"""Named arrays as a table: the longest are its columns, and single values its preamble."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from laserkoop.problems import InputError
from laserkoop.readers import by_rows, limits, units
from laserkoop.readers.preamble import Statement, understand
from laserkoop.readers.request import Request
from laserkoop.readers.table import PREVIEW_ROWS, Body, Codes, Column, Kind, Table
from laserkoop.support import progress

BLOCK_ROWS = 1 << 19
_SECOND = np.timedelta64(1, "s")


def tabulate(name: str, variables: Mapping[str, np.ndarray], request: Request) -> Table:
    arrays, settings = sorted_out(variables)
    if request.rows:
        return by_rows.from_arrays(name, arrays, understand(settings), request)
    notes = []
    usable = {k: a for k, a in arrays.items() if a.ndim <= 2 and a.size and a.dtype.kind != "O"}
    if not usable:
        shapes = ", ".join(f"{key} {array.shape}".strip() for key, array in arrays.items())
        raise InputError(
            f"{name} holds no array of numbers with shape (n,) or (n, d)"
            f"{f', only {shapes}' * bool(shapes)}. {limits.TRANSPOSED}"
        )
    wanted = {units.fold(c) for c in request.columns or () if isinstance(c, str)}
    named = [array for key, array in usable.items() if units.fold(key) in wanted]
    rows = max(max(array.shape) for array in named or usable.values())
    labelled: list[tuple[str, np.ndarray]] = []
    for key, array in arrays.items():
        if key not in usable or rows not in array.shape:
            notes.append(f"Not used: {key}, of shape {array.shape}.")
            continue
        if array.dtype.kind == "c":
            raise InputError(
                f"{name}: {key or 'the array'} is complex. Save its intensity, "
                "or its real and imaginary parts as two columns."
            )
        if len(array) != rows:
            array = array.T
            notes.append(f"Each row of {key or 'the array'} was read as a column.")
        limits.check_columns(name, len(labelled) + array.size // rows)
        if array.dtype.names and array.ndim == 1:
            labelled += [(field, array[field]) for field in array.dtype.names]
        elif array.ndim == 1:
            labelled.append((key, array))
        else:
            stem = key if len(usable) > 1 else ""
            labelled += [(stem and f"{stem}{i}", cells) for i, cells in enumerate(array.T, 1)]

    def load(clock: int | None, channels: Sequence[int], ids: Sequence[int]) -> Body:
        chosen = [*channels, *ids]
        wanted = [labelled[i][1] for i in (chosen if clock is None else [clock, *chosen])]
        blocks = ([a[at : at + BLOCK_ROWS] for a in wanted] for at in range(0, rows, BLOCK_ROWS))
        return gather(name, blocks, rows, len(chosen), timed=clock is not None)

    columns = [as_column(label, cells[:PREVIEW_ROWS]) for label, cells in labelled]
    return Table(name, columns, load, understand(settings), notes)


def sorted_out(
    variables: Mapping[str, np.ndarray],
) -> tuple[dict[str, np.ndarray], list[Statement]]:
    """The arrays, and the single values. A field goes by its own name, unless another has it."""
    tails = Counter(key.rpartition(".")[2] for key in variables)
    arrays, settings = {}, []
    for key, array in variables.items():
        tail = key.rpartition(".")[2]
        array = np.squeeze(array)
        if array.ndim == 0:
            value = array[()]
            text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
            settings.append((tail, text, "in the file"))
        else:
            arrays[tail if tails[tail] == 1 else key] = array
    return arrays, settings


def as_column(label: str, head: np.ndarray) -> Column:
    name, unit = units.split_label(label)
    if head.ndim == 1 and head.dtype.kind in "mM":
        return Column(name, Kind.STAMP, "s", label, _ranks(head))
    if head.ndim == 1 and head.dtype.kind in "biuf":
        return Column(name, Kind.NUMBER, unit, label, np.array(head, dtype=np.float64))
    return Column(name, Kind.TEXT, unit, label, Codes()(head))


def _ranks(stamps: np.ndarray) -> np.ndarray:
    return np.unique(stamps, return_inverse=True)[1].astype(np.float64)


def gather(
    name: str, blocks: Iterable[list[np.ndarray]], rows: int, width: int, *, timed: bool
) -> Body:
    """Copy blocks of columns, of which the first is the time if `timed`, into one body."""
    limits.check_rows(name, rows, width)
    times, values = np.empty(rows * timed), np.empty((rows, width))
    at, epoch, origin, codes = 0, 0.0, None, Codes()
    labels = set()
    with progress.task(f"Reading {name}", rows) as advance:
        for columns in blocks:
            end = at + len(columns[0])
            if timed:
                clock = columns.pop(0)
                # Stamps and counts of nanoseconds have more digits than a float holds.
                if origin is None and clock.dtype.kind in "Mi":
                    origin = clock[np.argmax(clock == clock)]  # the first that is not NaT
                    is_stamp = clock.dtype.kind == "M"
                    epoch = (origin - np.datetime64(0, "s")) / _SECOND if is_stamp else origin
                    origin = origin if is_stamp else np.int64(origin)
                if origin is not None:
                    clock = clock - origin
                times[at:end] = clock / _SECOND if clock.dtype.kind == "m" else clock
            for i, column in enumerate(columns):
                if column.ndim > 1 or column.dtype.kind not in "biuf":
                    labels.add(i)
                values[at:end, i] = codes(column) if i in labels else column
            advance(end - at)
            at = end
    for i in labels:
        codes.sort(values[:at, i])
    return Body(times[:at] if timed else None, values[:at], lambda r: f"row {r + 1}", float(epoch))
