"""The loaded numbers: marks that mean a gap, and channels that are no measurements."""

import math
from collections.abc import Sequence

import numpy as np

from laserkoop.problems import InputError, warn
from laserkoop.readers import recognition, units
from laserkoop.readers.request import Request
from laserkoop.readers.roles import Roles, title
from laserkoop.readers.table import PREVIEW_ROWS, Body, Kind, Table, count
from laserkoop.series import Floats

_OVERLOAD = (9.89e37, 9.92e37)  # what SCPI instruments write for overload and for no reading
_BLOCK = 1 << 20
_FEWEST_ROWS = 20


def mark_gaps(body: Body, name: str, names: list[str], missing: Sequence[float]) -> list[str]:
    """Turn the `missing` values and overload marks into gaps, and refuse infinities."""
    # A file in single precision holds the nearest number that it can. Infinity has two signs.
    marks = [*missing, *(float(np.float32(mark)) for mark in missing if abs(mark) < 3e38)]
    marks += [-mark for mark in missing if math.isinf(mark)]
    overloads = marked = 0
    for at in range(0, len(body.values), _BLOCK):
        block = body.values[at : at + _BLOCK, : len(names)]
        if marks:
            found = np.isin(block, marks)
            block[found] = np.nan
            marked += int(found.sum())
        size = np.abs(block)
        if not (size > _OVERLOAD[0]).any():
            continue
        for row, column in np.argwhere(np.isinf(block))[:1]:
            raise InputError(
                f"{name}, {body.place(at + row)}: {names[column]} is infinite. "
                "Replace it with NaN to mark a gap, or give inf as `missing`."
            )
        found = (size > _OVERLOAD[0]) & (size < _OVERLOAD[1])
        block[found] = np.nan
        overloads += int(found.sum())
    if overloads >= 10 and overloads > body.values.size / 1000:
        warn(
            f"{name}: {overloads / body.values.size:.1%} of the samples are marked as overload and "
            "became gaps, so the record lacks its extremes. Capture again with a wider range."
        )
    listed = " or ".join(f"{mark:g}" for mark in missing)
    notes = [f"Read {count(marked, 'cell')} of {listed} as missing."] * bool(missing)
    return notes + [f"Read {count(overloads, 'overload mark')} as missing."] * bool(overloads)


def check_channels(table: Table, roles: Roles, request: Request, body: Body) -> None:
    """Warn of channels that behave like clocks, counters or ids, unless they were named."""
    if table.only_signals:
        return
    named = {units.fold(choice) for choice in request.columns or () if isinstance(choice, str)}
    restarts = 0 if body.starts is None else len(body.starts)
    for index, name, numbers in zip(roles.channels, roles.names, body.values.T, strict=False):
        column = table.columns[index]
        if {units.fold(name), units.fold(column.label)} & named:
            continue
        if role := recognition.named_role(column):
            sign = f"is named like {role}"
        elif _may_count(numbers[:PREVIEW_ROWS], restarts):  # spares a pass over every signal
            sign = _counting(numbers, restarts)
        else:
            sign = _shuffled(body, numbers) if roles.clock is None else ""
        if sign:
            warn(
                f"{table.name}: {name} {sign}, yet was read as a channel. If it is the time, or "
                "tells trajectories apart, name it as `time` or `id`. Otherwise choose the "
                "channels by name in `columns`, with it or without."
            )
    if roles.clock is None and roles.ids and request.ids is None:
        labels = table.columns[roles.ids[0]].preview
        if np.mean(np.diff(labels) != 0) > 0.5 and not _labelling(labels):
            warn(
                f"{table.name}: {title(table, roles.ids[0])} was taken for an id, though it "
                "changes without a pattern and no time orders the rows. If it is one, name it as "
                "`id`; if it is a channel, name it in `columns`."
            )
    if roles.clock is None and not roles.ids and request.ids is None:
        for index, column in enumerate(table.columns):
            if column.kind is Kind.TEXT and (sign := _labelling(column.preview)):
                warn(
                    f"{table.name}: {title(table, index)} {sign}, but all rows were read as one "
                    "trajectory. If it tells trajectories apart, name it as `id`; if not, give "
                    "id=none."
                )


def _may_count(head: Floats, restarts: int) -> bool:
    return bool(_counting(head, restarts)) or len(np.unique(head)) == 1


def _counting(numbers: Floats, restarts: int) -> str:
    numbers = numbers[np.isfinite(numbers)]
    steps = np.diff(numbers)
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    if len(numbers) <= _FEWEST_ROWS or rises + falls == 0:
        return ""
    if min(rises, falls) <= restarts and (10 * restarts < len(numbers) or not min(rises, falls)):
        return f"only {'rises' if rises > falls else 'falls'}"
    usual = np.median(steps)
    if usual and np.mean(np.abs(steps - usual) <= 1e-3 * abs(usual)) > 0.8:
        return "counts in even steps"
    return "" if (numbers % 1).any() else _labelling(numbers)


def _labelling(codes: Floats) -> str:
    """How whole numbers resemble ids, or ''."""
    codes = codes[np.isfinite(codes)]
    kinds = len(np.unique(codes))
    if len(codes) <= _FEWEST_ROWS or not 2 <= kinds <= len(codes) / 3:
        return ""
    if np.count_nonzero(np.diff(codes)) == kinds - 1:
        return f"keeps each of {kinds:,} values for one stretch of rows"
    return f"cycles through {kinds:,} values" * np.array_equal(codes[kinds:], codes[:-kinds])


def _shuffled(body: Body, numbers: Floats) -> str:
    """Rows in any order, with a clock that nothing else gave away."""
    first = numbers[: body.starts[0]] if body.starts is not None and len(body.starts) else numbers
    if not _FEWEST_ROWS < len(first) <= _BLOCK:
        return ""
    steps = np.diff(np.sort(first))
    return "holds evenly spaced values" * bool(np.ptp(steps) < 1e-3 * steps.min())
