"""Single values that a column takes too often: an instrument's rails, and fill values.

`joined` tells, for each sample but the last, whether the next lies in the same segment.
"""

import numpy as np
from numpy.typing import NDArray

from laserkoop.series import Floats, Integers

Mask = NDArray[np.bool_]

_COUNTED_ROWS = 200_000
_FEWEST_LEVELS = 8  # with fewer, the column is a state or a flag, and every value is a pile
_FEWEST_SAMPLES, _LEAST_SHARE = 10, 0.001
_PILED = 4.0  # times its neighbours' count; the top level of a quantised sine reaches 2.4
_NEAR = 0.1  # the share of the samples that counts as near a boundary
_NEAREST = 40  # samples
_CROWDING = 1.5  # the density near a boundary, over that in the next band
_FADED = 0.35  # the squared steps away from a boundary, near it over elsewhere
_ABRUPT, _GENTLE = 4.0, 0.3  # ordinary steps, for the steps to and from a value
_STUCK = 10  # times the longest rest on any other value
_MOST_FILL_VALUES = 3


def piled_extremes(column: Floats) -> list[float]:
    """The lowest and the highest value, if far more samples sit on them than just inside."""
    levels, counts = _levels(column)
    if len(levels) < _FEWEST_LEVELS:
        return []
    return [float(levels[end]) for end in (0, len(levels) - 1) if _stands_out(counts, end)]


def natural(column: Floats, joined: Mask, edge: float) -> bool:
    """Whether the motion itself stops at `edge`: samples crowd towards it, or the noise fades.

    A signal that is merely cut off does neither, since it knows nothing of the instrument.
    """
    distances = np.abs(column - edge)
    inside = joined & (distances[:-1] > 0)
    if not inside.any():
        return True
    start, away = distances[:-1][inside], np.maximum(np.diff(distances)[inside], 0) ** 2
    band = 1.001 * np.quantile(start, _NEAR, method="lower")
    near = start <= band
    crowded = near.sum() > _CROWDING * np.count_nonzero(~near & (start <= 2 * band))
    middle = np.abs(start / start.max() - 0.5) < 0.25
    elsewhere = max(away.mean(), away[middle].sum() / max(middle.sum(), _FEWEST_SAMPLES))
    # Beside a boundary that is seldom visited, `near` reaches too far in.
    nearest = start <= np.quantile(start, min(_NEAREST / len(start), _NEAR), method="lower")
    faded = min(away[near].mean(), 1.5 * away[nearest].mean()) < _FADED * elsewhere
    return bool(crowded or faded)


def fill_values(column: Floats, joined: Mask) -> list[float]:
    """The values that the column leaps to and from, sticks on, or takes far too often."""
    levels, counts = _levels(column)
    if len(levels) < _FEWEST_LEVELS:
        return []
    sizes = np.abs(np.diff(column))
    moved = joined & (sizes > 0)
    if not moved.any():
        return []
    commonest, (stuck, far_longer) = 1 + int(counts[1:-1].argmax()), _longest_rest(column, joined)
    rivals = np.sort(counts[1:-1])[-2]
    piled = _stands_out(counts, commonest) and counts[commonest] > _PILED * rivals
    found = [stuck] if far_longer and levels[0] < stuck < levels[-1] else []
    leaps = np.flatnonzero(moved & (sizes >= np.quantile(sizes[moved], 0.999, method="lower")))
    ends, times = np.unique([column[leaps], column[leaps + 1]], return_counts=True)
    suspects = {ends[times.argmax()], levels[commonest], stuck, levels[0], levels[-1]}
    middle = np.median(levels)
    # The farthest from the rest comes first, or its leaps would hide the others'.
    for value in sorted(suspects, key=lambda value: -abs(value - middle)):
        on = column == value
        into, out, others = moved & on[1:], moved & on[:-1], moved & ~on[1:] & ~on[:-1]
        edges = [np.median(sizes[side]) for side in (into, out) if side.any()]
        if on.sum() < 3 or not edges or not others.any():
            continue
        ordinary = np.sqrt((sizes[others] ** 2).mean())
        least = _GENTLE if piled and value == levels[commonest] else _ABRUPT
        # A wrapped angle leaps to its ends too, but they neither pile up nor stand apart.
        seamless = any(
            value == levels[end]
            and abs(value - levels[inner]) < ordinary
            and not _stands_out(counts, end)
            for end, inner in ((0, 1), (len(levels) - 1, -2))
        )
        if min(edges) > least * ordinary and not seamless:
            found.append(value)
            moved = others
    return [float(value) for value in dict.fromkeys(found)][:_MOST_FILL_VALUES]


def _longest_rest(column: Floats, joined: Mask) -> tuple[float, bool]:
    """The value that is repeated for longest, and whether no other comes near it."""
    still = np.pad(joined & (column[1:] == column[:-1]), 1)
    first, last = np.flatnonzero(still[1:] != still[:-1]).reshape(-1, 2).T
    if len(first) == 0:
        return float(column[0]), False
    rests, values = last - first + 1, column[first]
    value, least = values[rests.argmax()], _LEAST_SHARE * len(column)
    return float(value), bool(
        rests.max() > max(_STUCK * rests[values != value].max(initial=2), least)
    )


def _levels(column: Floats) -> tuple[Floats, Integers]:
    return np.unique(column[:: -(-len(column) // _COUNTED_ROWS)], return_counts=True)


def _stands_out(counts: Integers, place: int) -> bool:
    around = np.append(counts[max(place - 3, 0) : place], counts[place + 1 : place + 4])
    least = max(_FEWEST_SAMPLES, _LEAST_SHARE * counts.sum(), _PILED * (around.max() + 1))
    return bool(counts[place] >= least)
