"""Reading a series from one file, or from several as separate trajectories."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from laserkoop.problems import InputError, check_number, warn
from laserkoop.readers import units
from laserkoop.readers.formats import PathLike, as_paths, opened, short_names
from laserkoop.readers.preamble import Step
from laserkoop.readers.reading import Reading
from laserkoop.readers.request import Choice, Choices, Marks, Periods, Request, checked
from laserkoop.readers.roles import assign_roles
from laserkoop.readers.trace import load_trace
from laserkoop.series import Series
from laserkoop.support import progress
from laserkoop.support.arguments import checked_arguments


@checked_arguments
def read_series(
    path: PathLike | Sequence[PathLike],
    columns: Choices = None,
    dt: float | None = None,
    *,
    id: Choices = None,
    time: Choice | None = None,
    missing: Marks = None,
    layout: str = "columns",
    period: Periods = None,
    sheet: Choice | None = None,
) -> Series:
    """Read a measured series from one file or several.

    The first bytes decide the format: delimited text (also gzipped), a workbook (.xlsx, .ods),
    .npy, .npz, .parquet, .mat, HDF5, or an oscilloscope's own file (LeCroy .trc, Tektronix .wfm
    and .isf, Keysight .bin, Rigol .wfm). Empty cells, NaN, overload marks and missing stretches
    of time become gaps. No increment runs across a gap, or from one trajectory into the next.

    Args:
        path: a file, or a list of files that are separate trajectories.
        columns: the channels, by name, in any case, or by position. Positions count from 1 and
            pass over the time, the index and text. By default, every column of numbers that is
            no clock, counter or id.
        dt: the time between rows, in the file's unit. Needed if the file does not give it.
        id: the column, or columns, whose values tell trajectories apart: a name, or a position
            among all the file's columns. The rows may then come in any order. By default a name
            such as ``particle`` or ``track_id`` is recognised; "none" turns that off.
        time: the time column, given like `id`, if it is not recognised. "none" reads the rows
            in the file's order, `dt` apart.
        missing: a number or a word that marks a gap, such as -999, or a list of them.
        layout: "columns" if each row is one time, or "rows" if each row is one trajectory.
        period: the period of angles that are to be unwrapped, in their own unit, such as 360.
            A list gives one for each channel, with None for a channel that is no angle.
        sheet: the name or position of a workbook's sheet. By default, the one with most numbers.

    Returns:
        A `Series` of shape (rows, channels) with the file's names and unit of time, one segment
        for each unbroken stretch, and ``holds="signals"``.

    Raises:
        InputError: if an argument is wrong, or a file is missing, damaged, too large, unevenly
            sampled or without a step. The message names the cause and, if there is one, the line.

    Warns:
        LaserkoopWarning: if the file could be read in another way, as when a channel behaves
            like a clock or an id.

    Examples:
        >>> import laserkoop as lk
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "tracks.csv")
        ...     _ = path.write_text("frame,particle,x\\n0,a,0.1\\n0,b,5.2\\n1,a,0.3\\n1,b,5.1\\n")
        ...     series = lk.read_series(path, dt=0.04)
        >>> [segment[:, 0].tolist() for segment in series.segments]
        [[0.1, 0.3], [5.2, 5.1]]
    """
    request = checked(
        columns, id=id, time=time, missing=missing, layout=layout, period=period, sheet=sheet
    )
    series, readings = read_trajectories(as_paths(path), request, dt)
    for reading in readings:
        progress.say(reading.describe())
    return series


def read_trajectories(
    paths: Sequence[Path], request: Request, dt: float | None
) -> tuple[Series, list[Reading]]:
    """As `read_series`, in silence, with what was understood of each file."""
    if len({path.resolve() for path in paths}) < len(paths):
        warn("A file is listed twice, so its trajectory counts twice.")
    named = zip(paths, short_names(paths), strict=True)
    readings = [_read(file, name, request, dt, "") for file, name in named]
    if len(readings) == 1:
        return readings[0].series, readings
    return Series.join([_like(readings[0], reading) for reading in readings]), readings


def read_file(
    path: PathLike,
    columns: Choices = None,
    dt: float | None = None,
    *,
    default_unit: str = "",
    **keys: Any,
) -> Reading:
    """As `read_series` for one file, in silence. `default_unit` serves if the file states none."""
    file, *others = as_paths(path)
    if others:
        raise InputError(f"must be one file, not {1 + len(others)}.", "path")
    return _read(file, file.name, checked(columns, **keys), dt, default_unit)


def _read(path: Path, name: str, request: Request, dt: float | None, default_unit: str) -> Reading:
    if dt is not None:
        check_number("dt", dt, above=0)
    with opened(path, name, request) as table:
        trace = load_trace(table, assign_roles(table, request), request, step_given=dt is not None)
    if len(trace.names) > max(trace.rows, 6):
        warn(f"{name} has more columns than rows. If each row is a trajectory, give layout=rows.")
    unit = trace.unit or default_unit
    if unit != trace.unit:
        trace.notes.append(f"The file states no unit of time, so {unit} is assumed.")
    own = trace.step and Step(trace.step.value, unit, trace.step.source)
    step = own if dt is None else trace.overruled(Step(float(dt), unit, "as given"), own)
    assert step is not None  # `load_trace` refuses a file that leaves it open
    return trace.reading(step, request.periods)


def _like(first: Reading, other: Reading) -> Series:
    """The series of `other`, with the column order and the unit of `first`."""
    model, series = first.series, other.series
    names, own = ([units.fold(name) for name in s.names] for s in (model, series))
    both = f"{first.name} has {', '.join(model.names)} and {other.name} {', '.join(series.names)}"
    if len(names) != len(own):
        raise InputError(f"must choose the same channels in every file, but {both}.", "columns")
    dt = series.dt
    if {model.time_unit, series.time_unit} <= units.SECONDS.keys():
        dt = units.convert(dt, series.time_unit, model.time_unit)
    if not math.isclose(dt, model.dt, rel_tol=5e-5):
        raise InputError(
            f"must list files with one step, but {first.name} has "
            f"{units.quantity(model.dt, model.time_unit)} and {other.name} "
            f"{units.quantity(series.dt, series.time_unit)}.",
            "path",
        )
    values, order = series.values, list(range(len(names)))
    if names != own and sorted(names) == sorted(own):
        order = [own.index(name) for name in names]
        values = values[:, order]
    elif names != own:
        warn(f"Columns were matched by position, since {both}.")
    scales = [_scale(first, at, other, i) for at, i in enumerate(order)]
    if set(scales) != {1}:
        values = values * scales
    return Series(values, dt, starts=series.starts, **model.labels)


def _scale(first: Reading, at: int, other: Reading, own: int) -> float:
    """What brings a channel of `other` to its unit in `first`."""
    wanted, unit = first.units[at], other.units[own]
    if (size := units.volts(unit)) and (wanted_size := units.volts(wanted)):
        return size / wanted_size
    if wanted and unit and units.fold(wanted) != units.fold(unit):
        warn(
            f"{first.series.names[at]} is in {wanted} in {first.name} and in {unit} in "
            f"{other.name}, and was not converted. Save the files in one unit."
        )
    return 1.0
