"""The two intensities of an oscilloscope capture, from one file or from one file each."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from laserkoop.problems import InputError, check_number, warn
from laserkoop.readers import units
from laserkoop.readers.columns import listing
from laserkoop.readers.formats import PathLike, as_paths, opened, short_names
from laserkoop.readers.preamble import Step
from laserkoop.readers.reading import Reading
from laserkoop.readers.request import Choice, Choices, Marks, Request, checked
from laserkoop.readers.roles import assign_roles
from laserkoop.readers.table import SKEW, count
from laserkoop.readers.trace import Trace, load_trace
from laserkoop.series import Floats, Integers
from laserkoop.support import progress

_BLOCK = 1 << 19
_SLOWEST_ASSUMED_S = 1e-6


def read_channels(
    paths: PathLike | Sequence[PathLike],
    columns: Choices = None,
    dt_ns: float | None = None,
    *,
    time: Choice | None = None,
    missing: Marks = None,
    layout: str = "columns",
    sheet: Choice | None = None,
) -> Reading:
    """Two channels with their step in ns. Times with no stated unit are seconds.

    With two files, `columns` holds one choice for each, or one for both. The keywords are those
    of `read_series`, but with layout="rows" each row of a single file is one channel.
    """
    if dt_ns is not None:
        check_number("dt", dt_ns, above=0)
    request = checked(columns, time=time, missing=missing, layout=layout, sheet=sheet)
    files, wanted = as_paths(paths), request.columns
    if len(files) > 2:
        raise InputError(f"must be one file, or one for each laser, not {len(files)}.", "path")
    if wanted is not None and len(wanted) != 2 and len(wanted) * len(files) != 2:
        raise InputError(f"must name two channels, one for each laser, not {wanted}.", "columns")
    if len(files) == 1:
        trace = _load(files[0], files[0].name, replace(request, rows_are_channels=True), 2, dt_ns)
    else:
        if files[0].resolve() == files[1].resolve() and len(set(wanted or ())) < 2:
            raise InputError(f"names {files[0]} twice. Give each laser's own file.", "path")
        each = [replace(request, columns=wanted and [wanted[at]]) for at in (0, -1)]
        sources = zip(files, short_names(files), each, strict=True)
        trace = _paired(*(_load(file, name, own, 1, dt_ns) for file, name, own in sources))
    step = trace.step
    if dt_ns is not None:
        step = trace.overruled(Step(float(dt_ns), "ns", "as given"), step)
    assert step is not None  # `_load` refuses a file that leaves it open
    return trace.reading(step)


def _load(path: Path, name: str, request: Request, needed: int, dt_ns: float | None) -> Trace:
    """One file's trace, with its step and start in ns."""
    with opened(path, name, request) as table:
        roles = assign_roles(table, request)
        if len(roles.names) > needed:
            raise InputError(
                f"is needed: {name} has {len(roles.names)} channels, {listing(roles.names)}. "
                "Choose one for each laser, by name or position.",
                "columns",
            )
        if len(roles.names) < needed:
            raise InputError(
                f"must give two channels, but {name} has only {roles.names[0]}. "
                "List the other laser's file as well.",
                "path",
            )
        trace = load_trace(table, roles, request, step_given=dt_ns is not None, dt_unit="ns")
    unit = trace.unit or "s"
    if unit not in units.SECONDS and dt_ns is None:
        raise InputError(f"is needed, in ns: {name} has times in an unknown unit, {unit!r}.", "dt")
    if trace.step is None or unit not in units.SECONDS:
        trace.step = trace.start = None
        return trace
    if not trace.unit and trace.step.value > _SLOWEST_ASSUMED_S:
        if dt_ns is None:
            raise InputError(
                f"is needed, in ns: the times in {name} have no unit, and a step of "
                f"{trace.step.value:g} s is far too long for laser chaos.",
                "dt",
            )
        unit = "ns"
    elif not trace.unit:
        trace.notes.append("The file states no unit of time, so seconds are assumed.")
    trace.step = Step(units.convert(trace.step.value, unit, "ns"), "ns", trace.step.source)
    if trace.start is not None:
        trace.start *= units.SECONDS[unit] / units.SECONDS["ns"]
    return trace


def _paired(a: Trace, b: Trace) -> Trace:
    """The times that both traces have."""
    name = f"{a.name} and {b.name}"
    if not np.array_equal(a.breaks, b.breaks):
        raise InputError(
            f"must list records of the same triggers, but {a.name} has "
            f"{count(len(a.breaks) + 1, 'segment')} in {_span(a):,} samples and {b.name} "
            f"{len(b.breaks) + 1:,} in {_span(b):,}.",
            "path",
        )
    shift = _shift(a, b)
    first, last = max(0, shift), min(_span(a), _span(b) + shift)
    if last - first < 2:
        raise InputError(f"must list simultaneous records, but {name} share no times.", "path")
    if shift or _span(a) != _span(b):
        warn(
            f"{name} cover different times: they span {_span(a):,} and {_span(b):,} samples, and "
            f"start {abs(shift):,} apart. Only the {last - first:,} that they share are used."
        )
    values, ticks = _shared(a, b, shift)
    names = a.names + b.names
    if names[0] == names[1]:
        names = [Path(trace.name).stem for trace in (a, b)]
    if names[0] == names[1]:
        names = [f"{a.names[0]} 1", f"{b.names[0]} 2"]
    notes = [f"{trace.name}: {note}" for trace in (a, b) for note in trace.notes]
    notes += [
        f"{trace.name}: {count(trace.rows - len(values), 'row')} had no partner in the other file."
        for trace in (a, b)
        if trace.rows > len(values)
    ]
    step, own = a.step or b.step, a.units + b.units
    return Trace(name, names, values, ticks, len(values), step, "ns", None, notes, own, a.breaks)


def _shift(a: Trace, b: Trace) -> int:
    """How many steps after `a` the trace `b` starts."""
    if a.step and b.step:
        # Even a slight difference pulls long records apart.
        difference = abs(a.step.value / b.step.value - 1)
        if difference > 1e-3 or difference * min(_span(a), _span(b)) > 0.5:
            raise InputError(
                f"must list channels with one step, but {a.name} has {a.step.value:.10g} ns "
                f"and {b.name} {b.step.value:.10g} ns.",
                "path",
            )
    if a.step is None or a.start is None or b.start is None:
        if _span(a) != _span(b):
            raise InputError(
                f"must list channels of one length, since there are no times to align them by, "
                f"but {a.name} has {_span(a):,} rows and {b.name} {_span(b):,}.",
                "path",
            )
        return 0
    shift = (b.start - a.start) / a.step.value
    if (skew := abs(shift - round(shift))) > SKEW:
        late_ps = 1e3 * (round(shift) - shift) * a.step.value
        warn(
            f"{a.name} and {b.name} were sampled {skew:.2f} of a step apart. "
            f"The nearest samples are paired, so add {late_ps:.1f} to data.skew_ps."
        )
    return round(shift)


def _span(trace: Trace) -> int:
    return len(trace.values) if trace.ticks is None else int(trace.ticks[-1]) + 1


def _shared(a: Trace, b: Trace, shift: int) -> tuple[Floats, Integers]:
    """The rows that have a partner, and their ticks. Blocks keep the memory small."""
    most = min(len(a.values), len(b.values))
    values, ticks, end = np.empty((most, 2)), np.empty(most, dtype=np.int64), 0
    for at in range(0, len(a.values), _BLOCK):
        progress.checkpoint()
        block = a.values[at : at + _BLOCK, 0]
        own = at + np.arange(len(block)) if a.ticks is None else a.ticks[at : at + _BLOCK]
        sought = own - shift
        rows = sought if b.ticks is None else np.searchsorted(b.ticks, sought)
        rows = rows.clip(0, len(b.values) - 1)
        found = (rows if b.ticks is None else b.ticks[rows]) == sought
        if shift and len(a.breaks):
            found &= np.equal(*(np.searchsorted(a.breaks, t, "right") for t in (own, sought)))
        new = slice(end, end + int(found.sum()))
        values[new, 0], values[new, 1] = block[found], b.values[rows[found], 0]
        ticks[new], end = own[found], new.stop
    return values[:end], ticks[:end]
