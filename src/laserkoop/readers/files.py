"""Reading a series from one file, or from several as separate trajectories."""

import math
from collections.abc import Sequence
from pathlib import Path

from laserkoop.problems import InputError, check_number, warn
from laserkoop.readers import units
from laserkoop.readers.columns import Choices, assign_roles
from laserkoop.readers.formats import PathLike, as_paths, opened, short_names
from laserkoop.readers.preamble import Step
from laserkoop.readers.reading import Reading
from laserkoop.readers.trace import load_trace
from laserkoop.series import Series
from laserkoop.support import progress


def read_series(
    path: PathLike | Sequence[PathLike], columns: Choices = None, dt: float | None = None
) -> Series:
    """Read delimited text (also gzipped), .npy, .npz, .parquet or .mat.

    Empty cells, NaN and missing stretches of time become gaps.

    Args:
        path: a file, or a list of files that are separate trajectories.
        columns: names, in any case, or positions. Positions count from 1 and leave out the
            time or index column. By default, every column of numbers.
        dt: the time between rows, in the file's unit. Needed if the file does not give it.
    """
    series, readings = read_trajectories(as_paths(path), columns, dt)
    for reading in readings:
        progress.say(reading.describe())
    return series


def read_trajectories(
    paths: Sequence[Path], columns: Choices, dt: float | None
) -> tuple[Series, list[Reading]]:
    """As `read_series`, in silence, with what was understood of each file."""
    if len({path.resolve() for path in paths}) < len(paths):
        warn("A file is listed twice, so its trajectory counts twice.")
    named = zip(paths, short_names(paths), strict=True)
    readings = [_read(file, name, columns, dt, "") for file, name in named]
    if len(readings) == 1:
        return readings[0].series, readings
    return Series.join([_like(readings[0], reading) for reading in readings]), readings


def read_file(
    path: PathLike, columns: Choices = None, dt: float | None = None, *, default_unit: str = ""
) -> Reading:
    """As `read_series` for one file, in silence. `default_unit` serves if the file states none."""
    file, *others = as_paths(path)
    if others:
        raise InputError(f"must be one file, not {1 + len(others)}.", "path")
    return _read(file, file.name, columns, dt, default_unit)


def _read(path: Path, name: str, columns: Choices, dt: float | None, default_unit: str) -> Reading:
    if dt is not None:
        check_number("dt", dt, above=0)
    with opened(path, name) as table:
        trace = load_trace(table, assign_roles(table, columns), step_given=dt is not None)
    unit = trace.unit or default_unit
    if unit != trace.unit:
        trace.notes.append(f"The file states no unit of time, so {unit} is assumed.")
    own = trace.step and Step(trace.step.value, unit, trace.step.source)
    step = own if dt is None else trace.overruled(Step(float(dt), unit, "as given"), own)
    assert step is not None  # `load_trace` refuses a file that leaves it open
    return trace.reading(step)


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
    values = series.values
    if names != own and sorted(names) == sorted(own):
        values = values[:, [own.index(name) for name in names]]
    elif names != own:
        warn(f"Columns were matched by position, since {both}.")
    return Series(values, dt, names=model.names, time_unit=model.time_unit, starts=series.starts)
