"""Flaws of a recording that a fit would take for dynamics, and what to do about each."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import numpy as np

from laserkoop.analysis import piles, steps
from laserkoop.problems import warn
from laserkoop.series import Floats, Series

_FEWEST_ROWS = 50
_told: ContextVar[bool] = ContextVar("told", default=False)


@dataclass(frozen=True)
class Flaw:
    kind: str  # "saturation", "a fill value", "a wrapped angle" or "jumps"
    column: str
    share: float  # of the samples, or of the steps
    message: str


def warn_of_flaws(series: Series) -> None:
    """Warn of saturation, fill values, wrapped angles and jumps, in each column."""
    if not _told.get():
        for flaw in find_flaws(series):
            warn(flaw.message)


@contextmanager
def already_told() -> Iterator[None]:
    """Silence `warn_of_flaws`, for work on parts of a record that was checked as a whole."""
    token = _told.set(True)
    try:
        yield
    finally:
        _told.reset(token)


def find_flaws(series: Series) -> list[Flaw]:
    """The flaws of all columns. What one flaw explains is not counted as another."""
    if len(series) - len(series.starts) < _FEWEST_ROWS:
        return []
    joined = np.ones(len(series) - 1, dtype=bool)
    joined[series.starts[1:] - 1] = False
    columns = zip(series.names, series.values.T, strict=True)
    return [flaw for name, x in columns for flaw in _of(name, np.ascontiguousarray(x), joined)]


def warn_of_saturated_channels(light: Series) -> None:
    """Warn of a capture's clipped channels. Detector noise leaves light no natural boundary."""
    for name, column in zip(light.names, light.values.T, strict=True):
        if rails := piles.piled_extremes(column):
            warn(
                f"Channel {name!r} is saturated: {_sitting(column, rails)[1]}. Clipping distorts "
                "C1 and C2. Record again with a wider vertical range, or with less light."
            )


def _of(name: str, column: Floats, joined: piles.Mask) -> Iterator[Flaw]:
    rows = len(column)
    for value in piles.fill_values(column, joined):
        kept = column != value
        share = 1 - float(kept.sum() + rows - len(column)) / rows
        yield Flaw(
            "a fill value",
            name,
            share,
            f"Column {name!r} seems to hold a fill value: {_percent(share)} of its samples are "
            f"exactly {_exact(value)}, which the motion around them does not explain. If that "
            f"stands for lost samples, set data.missing={_exact(value)}, or replace it by NaN.",
        )
        column, joined = column[kept], (np.append(joined & kept[1:], False))[kept][:-1]
    if joined.sum() < _FEWEST_ROWS:
        return
    moves = np.diff(column)[joined]
    if period := steps.period(moves, float(np.ptp(column))):
        turns = np.round(moves / period)
        share, moves = np.count_nonzero(turns) / len(moves), moves - period * turns
        yield Flaw(
            "a wrapped angle",
            name,
            share,
            f"Column {name!r} looks like a wrapped angle: {_percent(share)} of its steps leap "
            f"between {column.min():.3g} and {column.max():.3g}. They raise the steps' variance "
            f"from {moves.var():.2g} to {(moves + period * turns).var():.2g}. Set "
            f"data.period={period:.7g} to unwrap it, or use numpy.unwrap.",
        )
    elif rails := [v for v in piles.piled_extremes(column) if not piles.natural(column, joined, v)]:
        share, where = _sitting(column, rails)
        yield Flaw(
            "saturation",
            name,
            share,
            f"Column {name!r} looks saturated: {where}, and the noise does not fade there as it "
            "does at a natural boundary. Record again with a wider range. "
            f"data.missing=[{','.join(map(_exact, rails))}] leaves these samples out, but the "
            "equations stay biased near that limit.",
        )
    if len(places := steps.jumps(moves)):
        share, largest = len(places) / len(moves), places[np.abs(moves[places]).argmax()]
        row = np.flatnonzero(joined)[largest]
        yield Flaw(
            "jumps",
            name,
            share,
            f"Column {name!r} has jumps: {len(places):,} of its steps ({_percent(share)}) are far "
            f"larger than those around them, such as from {column[row]:.4g} to "
            f"{column[row + 1]:.4g}. They raise the steps' variance from "
            f"{np.delete(moves, places).var():.2g} to {moves.var():.2g}, and a fit takes them for "
            "diffusion. Replace glitches by NaN. If the jumps are real, put NaN in the row after "
            "each, to fit the motion between them.",
        )


def _sitting(column: Floats, rails: list[float]) -> tuple[float, str]:
    share = sum(np.count_nonzero(column == rail) for rail in rails) / len(column)
    listed = " and ".join(f"{rail:.4g}" for rail in rails)
    plural = "s" * (len(rails) > 1)
    return share, f"{_percent(share)} of its samples sit on its extreme{plural} of {listed}"


def _percent(share: float) -> str:
    return f"{np.format_float_positional(100 * share, 2, fractional=False, trim='-')} %"


def _exact(value: float) -> str:
    """With every digit, so that it matches the samples when it is typed back."""
    return repr(float(value) + 0.0).removesuffix(".0")
