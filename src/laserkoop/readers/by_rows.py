"""Tables with one trajectory to a row."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from laserkoop.problems import InputError, warn
from laserkoop.readers import limits, recognition, units
from laserkoop.readers.preamble import Preamble
from laserkoop.readers.request import Request
from laserkoop.readers.table import PREVIEW_ROWS, Body, Column, Kind, Table, count, shown
from laserkoop.series import Floats


@dataclass
class Row:
    place: str
    label: str | None  # the cell before the numbers, if that is no number
    numbers: Floats  # of shape (n,) or, from an array of three axes, (n, d)


def from_arrays(
    name: str, arrays: Mapping[str, np.ndarray], preamble: Preamble, request: Request
) -> Table:
    """Arrays of shape (trajectories, times), or one of (trajectories, times, channels)."""
    numeric = {k: a for k, a in arrays.items() if a.dtype.kind in "biuf" and a.size and a.ndim <= 3}
    if not numeric:
        raise InputError(f"{name} holds no array of real numbers with one trajectory to a row.")
    shape = max((a.shape for a in numeric.values()), key=lambda s: (len(s) > 1, np.prod(s)))
    used = {key: array for key, array in numeric.items() if array.shape == shape}
    limits.check_columns(name, len(used) * (*shape, 1, 1)[2])
    limits.check_rows(name, float(np.prod(shape[:2])), len(used) * (*shape, 1, 1)[2])
    stack = np.dstack([np.atleast_2d(array) for array in used.values()]).astype(np.float64)
    rows = [
        Row(f"row {i}", None, row[:, 0] if stack.shape[2] == 1 else row)
        for i, row in enumerate(stack, 1)
    ]
    wanted = [units.fold(str(choice)) for choice in request.time or ()]
    clocks = [
        key
        for key, array in numeric.items()
        if key not in used and array.shape == stack.shape[1:2] and request.time != []
        if (units.fold(key) in wanted if wanted else key != "x" and recognition.is_time_name(key))
    ][:1]
    rows = [Row(key, key, numeric[key].astype(np.float64)) for key in clocks] + rows
    left = [key for key in arrays if key not in (*used, *clocks)]
    notes = [f"Not used: {', '.join(left)}."] * bool(left)
    names = list(used) if len(used) == stack.shape[2] else []
    return tabulate_rows(name, rows, preamble, request, notes, False, names)


def tabulate_rows(
    name: str,
    rows: list[Row],
    preamble: Preamble,
    request: Request,
    notes: list[str],
    has_ids: bool,
    names: Sequence[str] = (),
) -> Table:
    if not rows:
        raise InputError(f"{name} has no row of numbers.")
    notes += _take_labels(name, rows, request, has_ids)
    if request.rows_are_channels and rows[0].numbers.ndim == rows[-1].numbers.ndim == 1:
        return _transposed(name, rows, preamble, notes)
    clock = _take_times(name, rows, request)
    longest = max(len(row.numbers) for row in rows)
    if longest <= 6 and len(rows) > 10 * longest:
        warn(
            f"{name} was read as {len(rows):,} trajectories of {count(longest, 'sample')}. "
            "If each row is one time, give layout=columns."
        )
    values = np.concatenate(
        [row.numbers.reshape(len(row.numbers), -1) for row in rows if len(row.numbers)]
        or [np.empty((0, 1))]
    )
    ends = np.cumsum([len(row.numbers) for row in rows])
    labels = [*names, *[""] * values.shape[1]][: values.shape[1]]
    columns = [_column(label, cells) for label, cells in zip(labels, values.T, strict=True)]
    times = None
    if clock is not None:
        for row in rows:
            if len(row.numbers) > len(clock.numbers):
                raise InputError(f"{name}, {row.place}: there are more numbers than times.")
        times = np.concatenate([clock.numbers[: len(row.numbers)] for row in rows])
        label = clock.label or ""
        is_named = recognition.is_time_name(label)
        counts = not is_named and (np.diff(clock.numbers) == 1).all()
        columns.append(_column(label if is_named else "index" if counts else "time", times))
        notes.append(f"The {'index is' if counts else 'times are'} in {clock.place}.")

    def place(row: int) -> str:
        at = int(np.searchsorted(ends, row, "right"))
        return f"{rows[at].place}, number {row - (ends[at] - len(rows[at].numbers)) + 1:,}"

    def load(time: int | None, channels: Sequence[int], ids: Sequence[int]) -> Body:
        starts = np.unique(ends[(ends > 0) & (ends < len(values))])
        return Body(times, values[:, channels], place, starts=starts)

    own = None if clock is None else len(columns) - 1
    return Table(name, columns, load, preamble, notes, only_signals=True, clock=own)


def _take_labels(name: str, rows: list[Row], request: Request, has_ids: bool) -> list[str]:
    """Move a leading id out of each row's numbers."""
    if request.ids and request.ids != [1] and not (has_ids and len(request.ids) == 1):
        raise InputError("must be 1 with layout=rows: only a row's first cell can be its id.", "id")
    bare = [row for row in rows if row.label is None and row.numbers.ndim == 1 and len(row.numbers)]
    firsts = np.array([row.numbers[0] for row in bare])
    # A blank corner above ids, but not a trajectory whose first sample is lost.
    headed = rows[0].label is not None and len(bare) == len(rows) - 1
    if len(bare) > 1 and not (firsts % 1).any() and len(set(firsts)) == len(bare):
        has_ids |= any(np.nansum(row.numbers[1:PREVIEW_ROWS] % 1) for row in bare)
        has_ids |= (np.diff(firsts) == 1).all() and (headed or len(bare) > 4)
    has_ids = bool(request.ids) or (has_ids and request.ids is None)
    labelled = has_ids or all(row.label is not None for row in rows[1:] or [Row("", None, firsts)])
    if has_ids:
        for row in bare:
            row.label, row.numbers = f"{row.numbers[0]:g}", row.numbers[1:]
    for row in rows:
        if row.label == "" and not labelled:
            row.label, row.numbers = None, np.append(np.nan, row.numbers)
        elif row.label and not labelled and bare and not _names_times(row):
            raise InputError(
                f"{name}, {row.place}: {shown(row.label)} is not a number, and other rows have no "
                "label. Correct it, or give id=1 if each row starts with its id."
            )
    return ["The first cell of each row is its id."] * (labelled and len(rows) > 1)


def _names_times(row: Row) -> bool:
    """An array is labelled only if it holds the times. x is more often a signal."""
    label = row.label or ""
    return row.place == label or (label.lower() != "x" and recognition.is_time_name(label))


def _take_times(name: str, rows: list[Row], request: Request) -> Row | None:
    """Remove and return the row of times, if there is one."""
    if request.time:
        text = units.fold(str(request.time[0]))
        for at, row in enumerate(rows):
            label = row.label or ""
            spellings = {units.fold(label), units.fold(units.split_label(label)[0])}
            is_it = (
                at + 1 == request.time[0] if isinstance(request.time[0], int) else text in spellings
            )
            if is_it and len(rows) > 1 and row.numbers.ndim == 1:
                row.label = label if recognition.is_time_name(label) else "time"
                return rows.pop(at)
        raise InputError(f"is {request.time[0]!r}, which is no row of times in {name}.", "time")
    if request.time is not None or len(rows) < 2 or rows[0].numbers.ndim > 1:
        return None
    for at, row in enumerate(rows):
        if _names_times(row):
            return rows.pop(at)
    if recognition.evenly_rising([_column("", rows[0].numbers)] * 2, [0]) is not None:
        return rows.pop(0)
    return rows.pop() if recognition.role_by_values(_column("", rows[-1].numbers)) else None


def _transposed(name: str, rows: list[Row], preamble: Preamble, notes: list[str]) -> Table:
    limits.check_columns(name, len(rows))
    if len(lengths := {len(row.numbers) for row in rows}) > 1:
        raise InputError(
            f"{name} has rows of {min(lengths):,} to {max(lengths):,} numbers, and its channels "
            "must be equally long. If it is cut off, export it again."
        )

    def load(time: int | None, channels: Sequence[int], ids: Sequence[int]) -> Body:
        values = np.column_stack([rows[i].numbers for i in (*channels, *ids)])
        times = None if time is None else rows[time].numbers
        return Body(times, values, lambda at: f"number {at + 1:,} of a row")

    return Table(
        name, [_column(row.label or "", row.numbers) for row in rows], load, preamble, notes
    )


def _column(label: str, numbers: Floats) -> Column:
    name, unit = units.split_label(label)
    return Column(name, Kind.NUMBER, unit, label, numbers[:PREVIEW_ROWS])
