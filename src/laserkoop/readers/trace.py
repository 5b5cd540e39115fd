"""A table's chosen channels, checked and placed in time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from laserkoop.problems import InputError, warn
from laserkoop.readers import screening, trajectories, units
from laserkoop.readers.angles import unwrap
from laserkoop.readers.clock import find_grid, find_shared_grid
from laserkoop.readers.preamble import Step
from laserkoop.readers.reading import Reading
from laserkoop.readers.request import Request
from laserkoop.readers.roles import Roles, title
from laserkoop.readers.table import Body, Table, count
from laserkoop.series import Floats, Integers, Series

AGREEMENT = 1e-3  # steps that differ by less, relatively, are the same
_BLOCK = 1 << 20


@dataclass
class Trace:
    """Rows in order of time. The step is unknown if the file does not give one."""

    name: str
    names: list[str]
    values: Floats
    ticks: Integers | None  # None if no row is missing
    rows: int
    step: Step | None
    unit: str
    start: float | None  # the time of the first row
    notes: list[str]
    units: list[str]  # of the channels
    # The ticks at which a further trajectory starts.
    breaks: Integers = field(default_factory=lambda: np.empty(0, dtype=np.int64))

    def reading(self, step: Step, periods: Sequence[float | None] = ()) -> Reading:
        """This uses up the trace: its arrays become those of the series."""
        values, ticks = self.values, self.ticks
        present = np.ones(len(values), dtype=bool)
        for column in values.T:
            present &= ~np.isnan(column)
        if present.sum() < 2:
            raise InputError(
                f"{self.name} has {count(int(present.sum()), 'complete row')} of "
                f"{', '.join(self.names)}, and a series needs at least 2."
            )
        if not present.all():
            ticks = np.flatnonzero(present) if ticks is None else _compact(ticks, present)
            values = _compact(values, present)
        for name, column in zip(self.names, values.T, strict=True):
            if (column == column[0]).all():
                raise InputError(
                    f"must leave out {name} in {self.name}: it is constant, at {column[0]:g}. "
                    "Was the channel switched off?",
                    "columns",
                )
        starts = self.breaks if ticks is None else np.searchsorted(ticks, self.breaks)
        starts = np.union1d(0, starts[starts < len(values)])
        if periods:
            gaps = starts if ticks is None else np.flatnonzero(np.diff(ticks) > 1) + 1
            self.notes += unwrap(values, self.names, periods, starts, gaps, self.name)
        labels: dict[str, Any] = {"names": self.names, "time_unit": step.unit, "holds": "signals"}
        series = Series(values, step.value, starts=starts, ticks=ticks, **labels)
        notes = tuple(self.notes)
        return Reading(series, self.name, self.rows, step.source, notes, starts, tuple(self.units))

    def overruled(self, given: Step, own: Step | None) -> Step:
        """`given`, with a warning if the file's `own` step, in the same unit, is another."""
        if own is not None and not math.isclose(given.value, own.value, rel_tol=AGREEMENT):
            warn(
                f"The step of {self.name} is {units.quantity(own.value, own.unit)} ({own.source}), "
                f"but the given {units.quantity(given.value, given.unit)} is used."
            )
        return given


def load_trace(
    table: Table, roles: Roles, request: Request, *, step_given: bool, dt_unit: str = ""
) -> Trace:
    stated = _stated_step(table, roles, step_given)
    if roles.counts and stated is None and not step_given:  # before a long read, not after
        raise InputError(
            f"is needed: {table.name} has no time column and does not state its step. "
            f"Give the time between rows{f', in {dt_unit}' * bool(dt_unit)}, or name the time "
            "column as `time`.",
            "dt",
        )
    body = table.load(roles.clock, roles.channels, roles.ids)
    rows = len(body.values)
    notes = [*table.notes, *roles.notes, *body.notes]
    notes += screening.mark_gaps(body, table.name, roles.names, request.missing)
    notes += _divide(table, roles, body)
    screening.check_channels(table, roles, request, body)
    unit = roles.unit or (stated.unit if stated and roles.counts else table.preamble.unit)
    start = table.preamble.start if stated else None
    own = [table.columns[i].unit for i in roles.channels]
    trace = Trace(table.name, roles.names, body.values, None, rows, stated, unit, start, notes, own)
    if body.starts is not None:
        trace.breaks = body.starts
    if roles.clock is None or body.times is None:
        return trace

    try:
        first, spacing = _place_in_time(trace, body.times, body, exact=roles.counts)
    except InputError as error:
        if not roles.ids or request.ids:
            raise
        guess = f"{title(table, roles.ids[0])} was taken for an id; if it is none, give id=none."
        raise InputError(f"{error} {guess}") from None
    if roles.counts:
        if step_given and stated is None and spacing > 1:
            warn(
                f"{table.name}: {title(table, roles.clock)} moves by {spacing:g} from row to row, "
                f"and `dt` was taken as the time between rows, so for {spacing:g} counts."
            )
        if stated is not None:
            trace.step = Step(stated.value * spacing, stated.unit, stated.source)
            trace.start = None if start is None else start + first * stated.value
        return trace
    label = table.columns[roles.clock].name
    trace.start = body.epoch + first
    if stated is not None:
        if not unit and math.isclose(stated.value, spacing, rel_tol=AGREEMENT):
            trace.unit = stated.unit
        elif not _agree(stated, Step(spacing, unit, "")) and not step_given:
            warn(
                f"{table.name}: {stated.source} gives a step of "
                f"{units.quantity(stated.value, stated.unit)}, but the times are "
                f"{units.quantity(spacing, unit)} apart. The times are used."
            )
    source = f"from column {label!r}" if label else f"from the times in column {roles.clock + 1}"
    trace.step = Step(spacing, trace.unit, source)
    return trace


def _stated_step(table: Table, roles: Roles, step_given: bool) -> Step | None:
    if not table.preamble.steps:
        return None
    step, *others = table.preamble.steps
    for other in others:
        if roles.counts and not step_given and not _agree(step, other):
            raise InputError(
                f"is needed: {table.name} states two steps, "
                f"{units.quantity(step.value, step.unit)} ({step.source}) and "
                f"{units.quantity(other.value, other.unit)} ({other.source}).",
                "dt",
            )
        if not step.unit and _agree(step, other):
            step = other
    source = f"from {step.source}"
    if not step.unit and all(units.is_volts(table.columns[i].unit) for i in roles.channels):
        return Step(step.value, "s", f"{source}, in seconds as the channels are in volts")
    return Step(step.value, step.unit, source)


def _agree(a: Step, b: Step) -> bool:
    comparable = a.unit in units.SECONDS and b.unit in units.SECONDS
    value = units.convert(a.value, a.unit, b.unit) if comparable else a.value
    return math.isclose(value, b.value, rel_tol=AGREEMENT)


def _divide(table: Table, roles: Roles, body: Body) -> list[str]:
    """Find the trajectories, and say what tells them apart."""
    if roles.ids:
        label = " and ".join(title(table, i) for i in roles.ids)
        if unlabelled := trajectories.group(body, len(roles.ids)):
            warn(f"{table.name}: left out {count(unlabelled, 'row')} with no {label}.")
        trajectories.check_labelled(table.name, label, body)
        order = "as in the file" if roles.clock is None else f"by {title(table, roles.clock)}"
        return [f"Trajectories are told apart by {label}, and their rows ordered {order}."]
    if body.starts is None and (size := table.preamble.segment):
        body.starts = np.arange(size, len(body.values), size)
        return [f"Each segment of {count(size, 'row')} is a separate trajectory."]
    if body.starts is None and body.times is not None:
        body.starts = trajectories.restarts(body.times)
        if body.starts is not None:
            return [f"The times start again after each {count(int(body.starts[0]), 'row')}."]
    return []


def _place_in_time(trace: Trace, times: Floats, body: Body, *, exact: bool) -> tuple[float, float]:
    """Order the rows and give them ticks. Returns the first time and the step."""
    place, starts = body.place, trace.breaks
    if np.isinf(times).any():
        row = int(np.argmax(np.isinf(times)))
        raise InputError(f"{trace.name}, {place(row)}: the time is infinite. Correct it.")
    timed = ~np.isnan(times)
    if not timed.all():
        times, trace.values = _compact(times, timed), _compact(trace.values, timed)
        starts = np.unique(np.searchsorted(np.flatnonzero(timed), starts))
        starts = starts[(starts > 0) & (starts < len(times))]
    if len(times) < 2 + len(starts):
        raise InputError(
            f"{trace.name} has {count(len(times), 'row')} with a time, and a series needs "
            f"at least 2{' in one trajectory' * bool(len(starts))}."
        )
    head = np.diff(times[:_BLOCK])
    balance = int((head < 0).sum()) - int((head > 0).sum())
    backwards = not len(starts) and (balance > 0 or (balance == 0 and times[-1] < times[0]))
    if backwards:
        times = times[::-1]
        _reverse(trace.values)
        trace.notes.append("Time runs backwards in the file, so the rows were reversed.")

    def where(row: int) -> str:
        return f"{trace.name}, {place(int(np.flatnonzero(timed)[-1 - row if backwards else row]))}"

    if times.min() == times.max():
        raise InputError(
            f"{where(1)}: the time is {times[0]:g} in every row. Save times with more digits, "
            "or delete the column and give the step."
        )
    # A count is never rounded, so one that repeats cannot pass for times with too few digits.
    shared = len(starts) or (exact and (head == 0).any())
    grid = find_shared_grid(times, starts, where) if shared else find_grid(times, where)
    trace.ticks, trace.breaks = grid.ticks, starts if grid.ticks is None else grid.ticks[starts]
    if grid.blur > grid.step / 2:
        warn(
            f"{trace.name}: the times have too few digits (to {grid.blur:.2g}) to show each step. "
            f"They fit an even step of {grid.step:.7g}, which is used; "
            "a gap shorter than their rounding would go unseen. If rows with one time belong "
            "to different trajectories, name the column that tells them apart as `id`."
        )
    return float(times[0]), grid.step


def _compact(array: np.ndarray, keep: np.ndarray) -> np.ndarray:
    """``array[keep]``, in place: a second copy of a long record would double the peak memory."""
    end = 0
    for at in range(0, len(array), _BLOCK):
        kept = array[at : at + _BLOCK][keep[at : at + _BLOCK]]
        array[end : end + len(kept)] = kept
        end += len(kept)
    return array[:end]


def _reverse(values: Floats) -> None:
    for column in values.T:
        column[:] = column[::-1].copy()
