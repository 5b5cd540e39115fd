"""Several trajectories in one table: told apart by ids, or by times that start again."""

from collections.abc import Sequence

import numpy as np

from laserkoop.problems import InputError
from laserkoop.readers.table import Body
from laserkoop.series import Floats, Integers

_BLOCK = 1 << 20


def combined(labels: Sequence[Floats]) -> Integers:
    """One code for each combination of labels, in their order. −1 where one is missing."""
    codes = np.zeros(len(labels[0]), dtype=np.int64)
    for column in labels:
        known, own = np.unique(column, return_inverse=True)
        codes = codes * len(known) + own
        if len(labels) > 2:  # keeps the products small
            codes = np.unique(codes, return_inverse=True)[1]
    codes[np.isnan(labels).any(axis=0)] = -1
    return codes


def group(body: Body, ids: int) -> int:
    """Sort the rows by their last `ids` columns, then by time. Returns how many have no id."""
    codes = combined(list(body.values[:, -ids:].T))
    unlabelled = int(((codes < 0) & ~np.isnan(body.values).all(axis=1)).sum())
    keys = [codes] if body.times is None else [body.times, codes]
    order = np.lexsort(keys)[int((codes < 0).sum()) :]
    place = body.place
    body.values = body.values[order, :-ids]
    body.times = None if body.times is None else body.times[order]
    body.starts = np.flatnonzero(np.diff(codes[order])) + 1
    body.place = lambda row: place(int(order[row]))
    return unlabelled


def restarts(times: Floats) -> Integers | None:
    """The rows at which equally long records start the same times again, as a sequence does."""
    falls = [
        at + 1 + np.flatnonzero(np.diff(times[at : at + _BLOCK + 1]) < 0)
        for at in range(0, len(times), _BLOCK)
    ]
    if not sum(map(len, falls)) or 3 * sum(map(len, falls)) >= len(times):
        return None
    starts = np.concatenate(falls)
    length = int(starts[0])
    if not np.array_equal(np.append(starts, len(times)), np.arange(length, len(times) + 1, length)):
        return None
    step = (times[length - 1] - times[0]) / (length - 1)
    return starts if (np.abs(times[starts] - times[0]) <= 1.5 * step).all() else None


def check_labelled(name: str, title: str, body: Body) -> None:
    if body.starts is not None and len(body.starts) + 1 >= len(body.values):
        raise InputError(
            f"must be the same in all rows of a trajectory, but no two rows of {name} have the "
            f"same {title}. Name another column, or give id=none.",
            "id",
        )
