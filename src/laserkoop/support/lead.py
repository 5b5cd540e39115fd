"""Who leads: the one statement of the rule, for a pair and for a one-way ring."""

import numpy as np
from numpy.typing import NDArray

# What a series can say that it holds.
SIGNALS = "signals"  # anything with no leader
PAIR = "pair"  # (C1, C2): laser 1 leads when C1 ≥ C2
RING = "ring"  # (F1, …, FN): the laser with the smallest F leads
CONTENTS = (SIGNALS, PAIR, RING)


def leaders(values: NDArray[np.float64], holds: str | None) -> NDArray[np.int64]:
    """The leading laser of each row, counted from 0."""
    if holds == PAIR:
        return (values[..., 0] < values[..., 1]).astype(np.int64)
    assert holds == RING, "only correlations have a leader"
    return np.asarray(values.argmin(axis=-1))


def margin(values: NDArray[np.float64], holds: str | None, laser: int = 0) -> NDArray[np.float64]:
    """By how much `laser` leads its nearest rival in each row: C1 − C2, for a pair's first."""
    if holds == PAIR:
        return values[..., laser] - values[..., 1 - laser]
    assert holds == RING, "only correlations have a leader"
    return np.asarray(np.delete(values, laser, axis=-1).min(axis=-1) - values[..., laser])


def shares(values: NDArray[np.float64], holds: str | None) -> NDArray[np.float64]:
    """The share of the rows in which each laser leads."""
    return np.bincount(leaders(values, holds), minlength=values.shape[-1]) / len(values)
