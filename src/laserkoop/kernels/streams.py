"""Random numbers inside kernels, with one SplitMix64 stream for each walker.

A NumPy generator takes microseconds to hand to a kernel, and only one fits in a call. Here a
stream is one word of an array, so one call can advance every cycle of a bandit.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from laserkoop.kernels.compiling import inline

Streams = NDArray[np.uint64]


def streams_from(seeds: Iterable[int]) -> Streams:
    """One stream for each seed. Make the seeds with `seeds.derive`."""
    return np.array(list(seeds), dtype=np.uint64)


@inline
def uniform(streams: Streams, walker: int) -> float:
    """The walker's next number in [0, 1)."""
    streams[walker] += np.uint64(0x9E3779B97F4A7C15)
    word = streams[walker]
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    word ^= word >> np.uint64(31)
    return float(np.int64(word >> np.uint64(11))) * 2.0**-53


@inline
def normal_pair(streams: Streams, walker: int) -> tuple[float, float]:
    """Two independent standard normals, by Marsaglia's polar method."""
    while True:
        x = 2.0 * uniform(streams, walker) - 1.0
        y = 2.0 * uniform(streams, walker) - 1.0
        radius = x * x + y * y
        if 0.0 < radius < 1.0:
            factor = math.sqrt(-2.0 * math.log(radius) / radius)
            return x * factor, y * factor
