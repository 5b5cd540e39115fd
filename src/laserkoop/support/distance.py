"""The distance between two samples' distributions."""

import numpy as np
from numpy.typing import NDArray


def ks_distance(first: NDArray[np.float64], second: NDArray[np.float64]) -> float:
    """The Kolmogorov–Smirnov distance. It is 1 if either side has no values.

    `scipy.stats.ks_2samp` spends longer on its p-value, which means nothing for a time series.
    """
    if len(first) == 0 or len(second) == 0:
        return 1.0
    sides = np.sort(first), np.sort(second)
    both = np.concatenate(sides)
    below = [np.searchsorted(side, both, side="right") / len(side) for side in sides]
    return float(np.abs(below[0] - below[1]).max())
