"""Values between samples, to fourth order."""

import math

import numpy as np

from laserkoop.series import Floats


def snapped(samples: float) -> float:
    """A count of samples, with the rounding error of a division removed."""
    return float(round(samples)) if abs(samples - round(samples)) < 1e-6 else samples


def cubic_taps(position: float) -> tuple[int, Floats]:
    """The first of the four samples around `position`, and their Lagrange weights."""
    base = math.floor(position)
    u = position - base
    weights = [
        -u * (u - 1) * (u - 2) / 6,
        (u + 1) * (u - 1) * (u - 2) / 2,
        -(u + 1) * u * (u - 2) / 2,
        (u + 1) * u * (u - 1) / 6,
    ]
    return base - 1, np.array(weights)
