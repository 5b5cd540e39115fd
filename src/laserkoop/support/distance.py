"""The distance between two samples' distributions."""

import numpy as np
from numpy.typing import NDArray


def ks_distance(first: NDArray[np.float64], second: NDArray[np.float64]) -> float:
    """The Kolmogorov–Smirnov distance. It is 1 if either side has no values.

    `scipy.stats.ks_2samp` spends longer on its p-value, which means nothing for a time series.
    """
    if len(first) == 0 or len(second) == 0:
        return 1.0
    few, many = sorted((np.sort(first), np.sort(second)), key=len)
    # The gap is widest just at, or just before, a value of either side. One side will do.
    steps = np.arange(len(few) + 1) / len(few)
    ahead = steps[1:] - np.searchsorted(many, few, side="right") / len(many)
    behind = np.searchsorted(many, few, side="left") / len(many) - steps[:-1]
    return float(max(ahead.max(), behind.max(), 0.0))
