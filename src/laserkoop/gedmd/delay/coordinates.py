"""The coordinates that a delay model works in.

Correlations move less as they near ±1. In Fisher's z = artanh C their noise is about even.
"""

import numpy as np

from laserkoop.series import Floats, Series

_LARGEST = 1 - 1e-6


def suits_fisher(series: Series) -> bool:
    """Whether the series holds correlations. A filter can push them beyond ±1."""
    return series.has_leader and bool(np.abs(series.values).max() <= 1)


def inward(values: Floats, fisher: bool) -> Floats:
    """From the data's coordinates to the model's."""
    return np.arctanh(np.clip(values, -_LARGEST, _LARGEST)) if fisher else values


def outward(values: Floats, fisher: bool) -> Floats:
    """The inverse of `inward`."""
    return np.tanh(values) if fisher else values
