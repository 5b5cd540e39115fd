"""What each column of a table is used for."""

import math
from dataclasses import dataclass

import numpy as np

from laserkoop.problems import InputError, warn
from laserkoop.readers import recognition, units
from laserkoop.readers.columns import find_channel, find_column
from laserkoop.readers.request import Request
from laserkoop.readers.table import SKEW, Column, Kind, Table


@dataclass(frozen=True)
class Roles:
    clock: int | None  # the column that orders the rows
    counts: bool  # whether it counts samples, and so gives no step
    unit: str
    ids: list[int]  # the columns that tell trajectories apart
    channels: list[int]
    names: list[str]
    notes: list[str]


def assign_roles(table: Table, request: Request) -> Roles:
    """Positions count from 1 and pass over time, index and text, so that CH2 is channel 2."""
    columns, wanted = table.columns, request.columns
    if request.rows and table.only_signals:  # there, `id` and `time` have been dealt with
        ids, given = [], [] if table.clock is None else [table.clock]
    else:
        ids = [find_column(choice, table, "id") for choice in request.ids or ()]
        given = [find_column(choice, table, "time") for choice in request.time or ()]
    if set(given) & set(ids):
        raise InputError(f"names the same column of {table.name} as `id` does.", "time")
    # Naming a column overrules a guess, made from its values, that it is the time.
    named = {units.fold(choice) for choice in wanted or () if isinstance(choice, str)}
    free = [i for i, column in enumerate(columns) if units.fold(column.name) not in named]
    free = [i for i in free if i not in ids + given and not table.only_signals]
    passed: list[int | None] = [*ids, *given]
    if request.ids is None:
        ids = recognition.id_columns(columns, free)
    free = [i for i in free if i not in ids]
    time, index, row_numbers = _clocks(table, free, ids, given, guess=request.time is None)
    passed += [time, index, row_numbers]
    names = _candidates(table, passed, time)
    chosen = [find_channel(choice, table, names) for choice in wanted or ()]
    if len(set(chosen)) < len(chosen):
        raise InputError(f"names one column of {table.name} twice: {wanted}.", "columns")

    # What follows is found after the positions are counted, and so does not move them.
    _refuse_ids(table, chosen, ids, names)
    spare = [i for i in free if i not in passed and i not in chosen]
    clock = index if time is None else time
    if request.ids is None and not ids and clock is not None:
        ids = _id_by_times(table, spare, clock)
    aside = _set_aside(table, [i for i in spare if i not in ids], ids)
    if time is None and request.time is None:
        time, index = _late_clock(table, aside, index, ids)
        clock = index if time is None else time
    numeric = [i for i in names if columns[i].kind is Kind.NUMBER]
    channels = chosen or [i for i in numeric if i not in aside and i not in ids]
    if not channels:
        raise InputError(f"{table.name} has no column of numbers besides its clocks and ids.")
    if time is not None:
        _compare_clocks(table, time, [i for i in aside if i != time and aside[i] == "a clock"])
    left = [
        _left_out(column, names.get(i) or title(table, i), aside.get(i, ""))
        for i, column in enumerate(columns)
        if i not in (clock, *ids, *channels)
        and (column.name or column.kind is not Kind.EMPTY)
        and not (column.kind is Kind.STAMP and i - 1 == clock)
    ]
    notes = [f"Not used: {', '.join(left)}."] if left else []
    unit = "" if time is None else recognition.unit_of(columns[time])
    return Roles(clock, time is None, unit, ids, channels, [names[i] for i in channels], notes)


def title(table: Table, index: int) -> str:
    return table.columns[index].name or f"column {index + 1}"


def _clocks(
    table: Table, free: list[int], ids: list[int], given: list[int], *, guess: bool
) -> tuple[int | None, int | None, int | None]:
    """The time, the index, and a count of the file's rows that runs across trajectories."""
    guess &= not table.only_signals
    columns = recognition.within(table.columns, ids)
    time = recognition.time_column(columns, free, tracks=bool(ids)) if guess else None
    free = [i for i in free if i != time]
    frame = recognition.frame_column(columns, free)
    first = recognition.index_column(table.columns, [i for i in free if i != frame])
    if given:
        counts = recognition.is_counter_name(columns[given[0]].name)
        return (None, given[0], first) if counts else (given[0], frame, first)
    if not guess:
        return None, None, first
    index = recognition.index_column(columns, free) if frame is None else frame
    if ids and first is not None and index == first and (np.diff(columns[first].preview) > 1).all():
        index = None  # it counts the rows of the other trajectories too
    if time is None and index is None and first is None:
        time = recognition.evenly_rising(columns, free)
    return time, index, first


def _candidates(table: Table, passed: list[int | None], time: int | None) -> dict[int, str]:
    """The columns that positions count, with their names."""

    def counted(column: Column) -> bool:
        if column.kind is Kind.EMPTY:
            return bool(column.name) and recognition.named_role(column) != "a clock"
        # Two channels side by side may each bring a copy of the time.
        is_copy = time is not None and _is_copy(column, table.columns[time])
        return column.kind is Kind.NUMBER and not is_copy

    found = [i for i, column in enumerate(table.columns) if i not in passed and counted(column)]
    return {i: table.columns[i].name or f"x{at}" for at, i in enumerate(found, 1)}


def _refuse_ids(table: Table, chosen: list[int], ids: list[int], names: dict[int, str]) -> None:
    for i in set(chosen) & set(ids):
        raise InputError(
            f"has position {list(names).index(i) + 1}, which in {table.name} is {names[i]!r} and "
            "tells trajectories apart. Choose channels by name.",
            "columns",
        )


def _id_by_times(table: Table, spare: list[int], clock: int) -> list[int]:
    found = recognition.id_by_times(table.columns, spare, clock)
    if found is None:
        return []
    warn(
        f"{table.name}: times recur, once for each value of {title(table, found)!r}, so each value "
        "was read as a separate trajectory. If that is right, name the column as `id`. If the "
        "values name different quantities, save each quantity as a column."
    )
    return [found]


def _set_aside(table: Table, spare: list[int], ids: list[int]) -> dict[int, str]:
    """The further columns of numbers that are no channels, and what each is."""
    columns, joined = table.columns, recognition.within(table.columns, ids)
    numeric = [i for i in spare if columns[i].kind is Kind.NUMBER]
    roles = {
        i: recognition.named_role(columns[i])
        or recognition.role_by_values(columns[i])
        or recognition.role_by_values(joined[i])
        for i in numeric
    }
    aside = {i: role for i, role in roles.items() if role}
    if len(numeric) == len(aside) == 1 and not recognition.named_role(columns[numeric[0]]):
        # A ramp is the signal if there is no other. Screening says so.
        return {} if sum(c.kind is Kind.NUMBER for c in columns) - len(ids) <= 2 else aside
    return aside


def _late_clock(
    table: Table, aside: dict[int, str], index: int | None, ids: list[int]
) -> tuple[int | None, int | None]:
    """The time and the index, among the columns that only their values give away."""
    joined = recognition.within(table.columns, ids)
    for i, role in aside.items():
        if recognition.role_by_values(joined[i]) != role:
            continue
        step = abs(float(np.nanmedian(np.diff(joined[i].preview))))
        stated = [s.value for s in table.preamble.steps]
        if role == "a counter":
            index = i if index is None else index
        elif all(math.isclose(step, value, rel_tol=0.01) for value in stated):
            if table.columns[i].name and not stated:
                warn(
                    f"{table.name}: {title(table, i)!r} moves in even steps, so it was read as the "
                    "time. If it is, name it as `time`. If not, give `dt` and time=none."
                )
            return i, index
    return None, index


def _compare_clocks(table: Table, time: int, others: list[int]) -> None:
    """Channels side by side, each with its own times, need not be simultaneous."""
    own = table.columns[time]
    for i in others:
        other = table.columns[i]
        if other.label != own.label or own.kind is not Kind.NUMBER or len(own.preview) < 3:
            continue
        both = np.isfinite(own.preview + other.preview)
        apart = np.abs(own.preview - other.preview)[both].max(initial=0)
        if both.sum() > 1 and apart > SKEW * abs(np.median(np.diff(own.preview[both]))):
            warn(
                f"{table.name}: the times in columns {time + 1} and {i + 1} differ by up to "
                f"{apart:.4g}. Those in column {time + 1} are used for every channel; `time` "
                "chooses another. To align two channels by their times, save one to a file."
            )


def _is_copy(column: Column, time: Column) -> bool:
    return len(time.preview) > 2 and np.array_equal(column.preview, time.preview, equal_nan=True)


def _left_out(column: Column, name: str, role: str) -> str:
    role = role or {Kind.TEXT: "text", Kind.EMPTY: "empty at first"}.get(column.kind, "")
    return f"{name} ({role})" if role else name
