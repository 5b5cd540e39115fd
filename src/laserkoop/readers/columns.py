"""Which column is time, and which are the channels that the user wants."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from laserkoop.problems import InputError, nearest, warn
from laserkoop.readers import units
from laserkoop.readers.table import Column, Kind, Table
from laserkoop.series import Floats

Choice = str | int
Choices = Choice | Sequence[Choice] | None

_TIME = re.compile(
    r"(?:elapsed|rel|relative|abs|absolute|unix)?times?(?:stamps?|axis)?|elapsed|xaxis|datetime"
    r"|seconds?|zeit|temps|tiempo|tempo|tijd|czas|время|時間|時刻|时间"
)
_INDEX = re.compile(
    r"|index|idx|i|n|no|nr|row|id|sequence|seq|(?:sample|frame|point|step)s?(?:no|number|index)?"
    r"|unnamed0|indexlevel0"
)


@dataclass(frozen=True)
class Roles:
    clock: int | None  # the column that orders the rows
    counts: bool  # whether it counts samples, and so gives no step
    unit: str
    channels: list[int]
    names: list[str]
    notes: list[str]


def is_time_name(label: str) -> bool:
    key = _key(units.split_suffix(units.split_label(label)[0])[0])
    return key in ("t", "x") or _TIME.fullmatch(key) is not None


def assign_roles(table: Table, choices: Choices) -> Roles:
    """Positions count from 1 and pass over time, index and text, so that CH2 is channel 2."""
    wanted = as_list(choices)
    columns = table.columns
    # Naming a column overrules a guess, made from its values, that it is the time.
    named = {units.fold(choice) for choice in wanted or () if isinstance(choice, str)}
    free = [i for i, column in enumerate(columns) if units.fold(column.name) not in named]
    time = _time_column(columns, free)
    index = _index_column(columns, [i for i in free if i != time])
    if time is None and index is None:
        time = _evenly_rising(columns, free)
    numeric = [i for i, column in enumerate(columns) if column.kind is Kind.NUMBER]
    candidates = [
        i
        for i, column in enumerate(columns)
        if i not in (time, index) and (i in numeric or (column.kind is Kind.EMPTY and column.name))
    ]
    # Two channels side by side may each bring a copy of the time.
    copies = [i for i in candidates if time is not None and _is_copy(columns[i], columns[time])]
    candidates = [i for i in candidates if i not in copies]
    names = {i: columns[i].name or f"x{at}" for at, i in enumerate(candidates, 1)}
    if wanted is None:
        channels = [i for i in candidates if i in numeric]
    else:
        channels = [_find(choice, table, names) for choice in wanted]
        if len(set(channels)) < len(channels):
            raise InputError(f"names one column of {table.name} twice: {wanted}.", "columns")
    if not channels:
        raise InputError(f"{table.name} has no column of numbers besides the time.")
    clock = index if time is None else time
    if clock is None and wanted is None:
        _check_uneven_time(table, numeric)
    left = [
        _left_out(column, names.get(i) or column.name or f"column {i + 1}")
        for i, column in enumerate(columns)
        if i not in (clock, *channels)
        and (column.name or column.kind is not Kind.EMPTY)
        and not (column.kind is Kind.STAMP and i - 1 == clock)
    ]
    notes = [f"Not used: {', '.join(left)}."] if left else []
    unit = "" if time is None else _unit(columns[time])
    return Roles(clock, time is None, unit, channels, [names[i] for i in channels], notes)


def as_list(choices: Choices) -> list[Choice] | None:
    if choices is None:
        return None
    is_list = isinstance(choices, Sequence | np.ndarray) and not isinstance(choices, str)
    listed: list = list(choices) if is_list else [choices]  # type: ignore[arg-type]
    if not listed or any(isinstance(c, bool) or not isinstance(c, str | Integral) for c in listed):
        raise InputError(f"must be names or positions of columns, not {choices!r}.", "columns")
    return [choice if isinstance(choice, str) else int(choice) for choice in listed]


def listing(names: Sequence[str]) -> str:
    listed = ", ".join(f"{at}: {name!r}" for at, name in enumerate(names[:20], 1))
    return listed + ", …" * (len(names) > 20)


def _find(choice: Choice, table: Table, names: dict[int, str]) -> int:
    text, order = str(choice), list(names)
    known = f"Its channels are {listing(list(names.values()))}."

    def spellings(i: int) -> set[str]:
        label = table.columns[i].label
        return {units.fold(s) for s in (names[i], label, units.split_label(label)[0]) if s}

    matches = [i for i in order if names[i] == text]
    matches = matches or [i for i in order if units.fold(text) in spellings(i)]
    placed = order[int(text) - 1] if text.isdecimal() and 1 <= int(text) <= len(order) else None
    if len(matches) > 1:
        raise InputError(f"has {text!r}, which fits several in {table.name}. {known}", "columns")
    if matches and isinstance(choice, int) and placed is not None and placed != matches[0]:
        raise InputError(
            f"has {choice}, which in {table.name} is the name of one channel and the position of "
            f"another. {known} Give names in quotes, such as ['{choice}'].",
            "columns",
        )
    if matches:
        return matches[0]
    if placed is not None:
        return placed
    if re.fullmatch(r"-?\d+", text):
        cause = f"is not a position in {table.name}: they count from 1, without the time column."
    elif any(units.fold(text) == units.fold(column.name) for column in table.columns):
        cause = f"holds times or text in {table.name}, and is not a channel."
    else:
        cause = f"is not in {table.name}.{nearest(text, list(names.values()))}"
    raise InputError(f"has {choice!r}, which {cause} {known}", "columns")


def _time_column(columns: Sequence[Column], free: list[int]) -> int | None:
    numeric = [i for i, column in enumerate(columns) if column.kind is Kind.NUMBER]
    stems = {i: _key(units.split_suffix(columns[i].name)[0]) for i in numeric}
    # t may be a temperature, and a column in seconds a duration, so those must also run one way.
    likely = [
        i
        for i in numeric
        if i in free
        and (stems[i] == "t" or units.time_unit(_unit(columns[i])))
        and (_runs_one_way(columns[i].preview) or (i == 0 and columns[i].name == "t"))
    ]
    certain = [
        i
        for i in numeric
        if _TIME.fullmatch(stems[i]) and not _key(columns[i].unit).startswith(("seq", "sample"))
    ]
    stamps = [i for i, column in enumerate(columns) if column.kind is Kind.STAMP]
    return next(iter(certain + stamps + likely), None)


def _index_column(columns: Sequence[Column], free: list[int]) -> int | None:
    if sum(column.kind is Kind.NUMBER for column in columns) < 2:
        return None
    for i in free:
        column, numbers = columns[i], columns[i].preview[np.isfinite(columns[i].preview)]
        if column.kind is not Kind.NUMBER or len(numbers) < 2 or (numbers % 1).any():
            continue
        steps = np.diff(numbers)
        by_one = max(np.mean(steps == 1), np.mean(steps == -1)) > 0.6 and _runs_one_way(numbers)
        if by_one and (i == 0 or (column.name and _INDEX.fullmatch(_key(column.name)))):
            return i
        labelled = any(text and _INDEX.fullmatch(_key(text)) for text in (column.name, column.unit))
        if i == 0 and labelled and (steps > 0).all():
            return i
    return None


def _evenly_rising(columns: Sequence[Column], free: list[int]) -> int | None:
    """The first column of numbers, whatever its name, if it moves in even steps."""
    numeric = [i for i, column in enumerate(columns) if column.kind is Kind.NUMBER]
    if len(numeric) < 2 or numeric[0] not in free:
        return None
    numbers = columns[numeric[0]].preview
    steps = np.diff(numbers[np.isfinite(numbers)])
    if len(steps) < 2 or not _runs_one_way(numbers):
        return None
    usual = np.median(steps)
    # A slow signal is nearly straight too, but its steps change smoothly, unlike jitter.
    bend = np.median(np.abs(steps - usual))
    if bend > 1e-9 * abs(usual) + 5 * np.abs(np.diff(steps)).mean():
        return None
    even = usual != 0 and np.mean(np.abs(steps - usual) <= 0.02 * abs(usual)) > 0.7
    # Times with few digits step unevenly, but keep to a straight line.
    drift = np.abs(np.cumsum(steps - steps.mean())).max()
    straight = len(steps) >= 20 and drift < 0.02 * abs(steps.sum())
    return numeric[0] if even or straight else None


def _check_uneven_time(table: Table, numeric: list[int]) -> None:
    steps = np.diff(table.columns[numeric[0]].preview)
    if len(numeric) > 1 and len(steps) >= 20 and (steps > 0).all():
        warn(
            f"{table.name}: the first column only rises, but not evenly, so it was read as a "
            "channel. If it is the time, resample the record; if not, list it in `columns`."
        )


def _runs_one_way(numbers: Floats) -> bool:
    steps = np.diff(numbers[np.isfinite(numbers)])
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    return rises + falls > 0 and min(rises, falls) <= 0.02 * (rises + falls)


def _is_copy(column: Column, time: Column) -> bool:
    return len(time.preview) > 2 and np.array_equal(column.preview, time.preview, equal_nan=True)


def _unit(column: Column) -> str:
    """An unknown unit is kept as it is written, so that it is never taken for seconds."""
    if column.kind is Kind.STAMP:
        return "s"
    unit = column.unit or units.split_suffix(column.name)[1]
    if not unit and len(column.name) > 1:
        return units.time_unit(column.name)
    return units.time_unit(unit) or unit


def _left_out(column: Column, name: str) -> str:
    return name + {Kind.TEXT: " (text)", Kind.EMPTY: " (empty at first)"}.get(column.kind, "")


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", units.fold(name))
