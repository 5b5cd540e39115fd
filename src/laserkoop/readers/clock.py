"""From a column of times to a step, and each row's place on an even grid."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from laserkoop.problems import InputError
from laserkoop.series import Floats, Integers

JITTER = 0.1  # how far an interval may be from a whole number of steps
_PAUSE = 5  # after a gap of more steps than this, sampling may resume off the old grid
_PATTERN = 8  # this many odd intervals are a pattern, and no accident
_SAMPLE = 20_000
_BLOCK = 1 << 20


@dataclass(frozen=True)
class Grid:
    step: float
    ticks: Integers | None  # None if no row is missing
    blur: float = 0.0  # how coarsely the times were rounded, if that hid the step


def find_grid(times: Floats, where: Callable[[int], str]) -> Grid:
    """`times` are finite and end later than they start. `where` names a row, for messages."""
    usual = _usual_interval(times)
    odd = _odd_intervals(times, usual)
    intervals = times[odd + 1] - times[odd]
    steps = intervals / usual
    whole = np.rint(steps)
    off_grid = (whole < 1) | ((np.abs(steps - whole) > JITTER) & (steps < _PAUSE))
    quantum = _quantum(times) if len(odd) else 0.0
    if len(odd) >= _PATTERN or (len(odd) and (whole == 1).all()):
        rounded = _rounded_step(times, None, quantum)
        if rounded is not None:
            return Grid(rounded, None, quantum)
    if (whole < 1).any():
        raise _irregular(times, int(odd[np.argmax(whole < 1)]), usual, where)

    gaps = odd[whole > 1]
    step = _mean_step(times, gaps, usual)
    ticks = None
    if len(gaps):
        skips = np.rint(intervals[whole > 1] / step)
        if skips.sum() > 2**53:
            raise _irregular(times, int(gaps[np.argmax(skips)]), usual, where)
        ticks = np.ones(len(times), dtype=np.int64)
        ticks[0], ticks[gaps + 1] = 0, skips
        np.cumsum(ticks, out=ticks)
        _check_one_rate(times, gaps, skips, usual, where)
    if off_grid.any():
        rounded = _rounded_step(times, ticks, quantum) if quantum < step / 2 else None
        if rounded is None:
            raise _irregular(times, int(odd[np.argmax(off_grid)]), usual, where)
        step = rounded
    return Grid(step, ticks)


def find_shared_grid(times: Floats, starts: Integers, where: Callable[[int], str]) -> Grid:
    """One step for trajectories that start at `starts`, each at a time of its own."""
    intervals = np.diff(times)
    inside = np.ones(len(intervals), dtype=bool)
    inside[starts - 1] = False
    for row in np.flatnonzero(inside & (intervals <= 0))[:1]:
        raise _irregular(times, int(row), 0, where)
    own = intervals[inside]
    usual = _typical(own[_sample(len(own))])
    single = own[np.rint(own / usual) == 1]
    step = float(single.mean()) if len(single) else usual
    steps = np.where(inside, intervals / step, 1)
    whole = np.rint(steps)
    quantum = _quantum(times) / step
    slack = max(JITTER, quantum) if quantum < 0.5 else JITTER
    off_grid = (whole < 1) | ((np.abs(steps - whole) > slack) & (steps < _PAUSE))
    for row in np.flatnonzero(off_grid | (whole > 2**53 / len(whole)))[:1]:
        raise _irregular(times, int(row), step, where)
    gaps = np.flatnonzero(whole > 1)
    _check_one_rate(times, gaps, whole[gaps], step, where)
    error = np.abs(single - step).max(initial=0) + np.spacing(np.abs(times).max())
    step = _shortest(step, error * (len(starts) + len(gaps) + 1) ** 0.5 / max(len(single), 1))
    return Grid(step, np.cumsum(np.append(0, whole), dtype=np.int64) if len(gaps) else None)


def _usual_interval(times: Floats) -> float:
    rows = _sample(len(times) - 1)
    intervals = times[rows + 1] - times[rows]
    rising = intervals[intervals > 0]
    return _typical(rising) if len(rising) else float(times[-1] - times[0]) / (len(times) - 1)


def _typical(rising: Floats) -> float:
    # Below the median, so that the step is found even if most intervals hold a gap.
    low = np.quantile(rising, 0.25, method="lower")
    return float(np.median(rising[(rising > 0.6 * low) & (rising < 1.6 * low)]))


def _sample(length: int) -> Integers:
    """Rows from everywhere. Even spacing could fall in step with a pattern of rounding."""
    if length <= _SAMPLE:
        return np.arange(length)
    return (np.arange(_SAMPLE) * (5**0.5 - 1) / 2 % 1 * length).astype(np.int64)


def _odd_intervals(times: Floats, usual: float) -> Integers:
    found = []
    for at in range(0, len(times) - 1, _BLOCK):
        intervals = np.diff(times[at : at + _BLOCK + 1])
        found.append(at + np.flatnonzero(np.abs(intervals - usual) > JITTER * usual))
    return np.concatenate(found)


def _mean_step(times: Floats, gaps: Integers, usual: float) -> float:
    firsts, lasts = np.append(0, gaps + 1), np.append(gaps, len(times) - 1)
    intervals = len(times) - 1 - len(gaps)
    step = float((times[lasts] - times[firsts]).sum()) / intervals
    rows = _sample(len(times) - 1)
    errors = np.abs(times[rows + 1] - times[rows] - step)
    error = errors[errors < usual / 2].max(initial=0) + np.spacing(np.abs(times[[0, -1]]).max())
    return _shortest(step, error * len(firsts) ** 0.5 / intervals)


def _shortest(value: float, error: float) -> float:
    """The number with fewest digits within `error`: 2e-6, not 1.99999997e-6."""
    candidates = (float(f"{value:.{digits}e}") for digits in range(15))
    return next((c for c in candidates if abs(c - value) <= error + 1e-14 * value), value)


def _quantum(times: Floats) -> float:
    """The resolution of the largest times, from their digits or from single precision."""
    largest = float(max(times.max(), -times.min()))
    sample = np.abs(times[_sample(len(times))])
    decade = np.floor(np.log10(largest * (1 - 1e-12)))
    top = sample[(sample >= 10**decade) & (sample <= largest)]
    if len(top) < _PATTERN:
        top = sample[(sample >= 10 ** (decade - 1)) & (sample <= largest)]
    top = np.append(top, largest)
    quantum = 0.0
    for digits in range(14):
        scaled = top / 10 ** (decade - digits)
        if (np.abs(scaled - np.rint(scaled)) <= 1e-15 * 10**digits * 20).all():
            quantum = float(10 ** (decade - digits))
            break
    if largest < 1e38:
        spacing = float(np.spacing(np.float32(largest)))
        if spacing > quantum and (np.abs(top - top.astype(np.float32)) <= 0.51 * quantum).all():
            quantum += spacing
    return quantum


def _rounded_step(times: Floats, ticks: Integers | None, quantum: float) -> float | None:
    """The step, if the times are those of an even grid, rounded to `quantum`."""
    rows = _sample(len(times))
    step, start = np.polyfit(rows if ticks is None else ticks[rows], times[rows] - times[0], 1)
    for at in range(0, len(times), _BLOCK):
        block = times[at : at + _BLOCK + 1] - times[0]
        grid = at + np.arange(len(block)) if ticks is None else ticks[at : at + _BLOCK + 1]
        if np.abs(block - start - step * grid).max() > 0.6 * quantum or (np.diff(block) < 0).any():
            return None
    span = len(times) - 1 if ticks is None else ticks[-1]
    return _shortest(float(step), 0.5 * quantum / span)


def _check_one_rate(
    times: Floats, gaps: Integers, skips: Floats, usual: float, where: Callable[[int], str]
) -> None:
    """A long run of equal gaps is a second sampling rate."""
    run = 2 * _PATTERN
    same = np.cumsum(np.append(0, (np.diff(gaps) == 1) & (np.diff(skips) == 0)))
    runs = np.flatnonzero(same[run:] - same[:-run] == run)
    if len(runs):
        raise _irregular(times, int(gaps[runs[0]]), usual, where)


def _irregular(times: Floats, row: int, usual: float, where: Callable[[int], str]) -> InputError:
    before, after = times[row], times[row + 1]
    if after == before:
        cause = (
            f"the time {after:.10g} is repeated. Delete one row, or save times with more digits. "
            "If a column tells trajectories apart, name it as `id`"
        )
    elif after < before:
        cause = (
            f"the times {before:.10g} and {after:.10g} are out of order. "
            "Sort the rows, or tell separate records apart by a column named as `id`"
        )
    else:
        cause = (
            f"the sampling is irregular: {before:.10g} and {after:.10g} are {after - before:.4g} "
            f"apart, and the usual step is {usual:.4g}. Resample the record at one even step"
        )
    return InputError(f"{where(row + 1)}: {cause}.")
