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


def _ziggurat() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The widths and floors of 256 layers of equal area under exp(−x²/2), from the bottom up."""
    floor = math.exp(-0.5 * _TAIL**2)
    area = _TAIL * floor + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    widths, floors = [area / floor, _TAIL], [0.0, floor]
    while len(widths) < 256:
        floors.append(floors[-1] + area / widths[-1])
        widths.append(math.sqrt(-2 * math.log(floors[-1])))
    return np.array([*widths, 0.0]), np.array([*floors, 1.0])


_TAIL = 3.654152885361009  # where the tail must start for the top layer to end at 1
_WIDTHS, _FLOORS = _ziggurat()


@inline
def _word(streams: Streams, walker: int) -> np.uint64:
    streams[walker] += np.uint64(0x9E3779B97F4A7C15)
    word = streams[walker]
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inline
def uniform(streams: Streams, walker: int) -> float:
    """The walker's next number in [0, 1)."""
    return float(np.int64(_word(streams, walker) >> np.uint64(11))) * 2.0**-53


@inline
def normal(streams: Streams, walker: int) -> float:
    """The walker's next standard normal, by Marsaglia and Tsang's ziggurat."""
    while True:
        word = np.int64(_word(streams, walker))
        layer = word & 255
        x = float(word >> 11) * 2.0**-52 * _WIDTHS[layer]
        if abs(x) < _WIDTHS[layer + 1]:
            return x
        if layer == 0:
            while True:
                beyond = -math.log(1.0 - uniform(streams, walker)) / _TAIL
                if -2.0 * math.log(1.0 - uniform(streams, walker)) > beyond * beyond:
                    return math.copysign(_TAIL + beyond, x)
        height = _FLOORS[layer] + uniform(streams, walker) * (_FLOORS[layer + 1] - _FLOORS[layer])
        if height < math.exp(-0.5 * x * x):
            return x
