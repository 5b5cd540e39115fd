"""Angles that wrap, made continuous."""

from collections.abc import Sequence

import numpy as np

from laserkoop.problems import InputError, warn
from laserkoop.readers.table import count
from laserkoop.series import Floats, Integers

_DOUBTFUL = 0.01  # the share of steps over a third of a turn, above which turns get lost


def unwrap(
    values: Floats,
    names: Sequence[str],
    periods: Sequence[float | None],
    starts: Integers,
    breaks: Integers,
    name: str,
) -> list[str]:
    """In place, each trajectory from its row in `starts`. `breaks` follow gaps. Returns notes."""
    if len(periods) not in (1, len(names)):
        raise InputError(
            f"must be one number, or one for each of {', '.join(names)}, not {len(periods)}. "
            "Give null (None in Python) for a column that is no angle.",
            "period",
        )
    notes = []
    for at, label in enumerate(names):
        period = periods[at % len(periods)]
        if period is None:
            continue
        steps = np.diff(values[:, at], prepend=values[0, at]) / period
        steps[starts] = 0
        turns = np.rint(steps)
        steps[breaks] = turns[breaks]
        if (share := np.mean(np.abs(steps - turns) > 1 / 3)) > _DOUBTFUL:
            warn(
                f"{name}: {share:.0%} of the steps of {label} are over a third of the period "
                f"{period:g}, so turns may be miscounted. Check that `period` is in the unit of "
                "the column, or sample faster."
            )
        total = np.cumsum(turns)
        total -= np.repeat(total[starts], np.diff(starts, append=len(total)))
        values[:, at] -= period * total
        wraps = count(int(np.count_nonzero(turns)), "wrap")
        notes.append(f"Unwrapped {label} with a period of {period:g}: {wraps}.")
    return notes
