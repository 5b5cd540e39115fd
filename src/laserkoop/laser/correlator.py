"""The short-term cross-correlations, computed as intensities stream by.

C1(t) is Pearson's correlation of I1(s − τ) with I2(s), over the τ before t. C2 exchanges the
lasers. Each of the four windows has its own mean and deviation. In a ring, each laser's past is
correlated in the same way with the present of the laser that it lights.
"""

import math

import numpy as np

from laserkoop.kernels.compiling import kernel
from laserkoop.kernels.lanes import (
    WIDEST,
    Width,
    aligned_zeros,
    fma,
    fnma,
    gather,
    load,
    store,
    swap,
    width_of,
)
from laserkoop.laser.interpolation import cubic_taps, snapped
from laserkoop.series import Floats, Integers

SHORTEST_LAG = 4  # samples
_NOW, _NOW_SQUARED, _PAST, _PAST_SQUARED, _PRODUCT = range(5)
_STEADY = 1e-10  # a variance this small against the mean square is rounding error


@kernel
def _accumulate(
    width: Width,
    samples: Floats,
    seen: int,
    keep: int,
    window: int,
    tap: int,
    weights: Floats,
    ring: Floats,
    sums: Floats,
    moments: Floats,
    partners: Integers | None,
) -> None:
    """Slide the five sums along `samples`, and copy them to `moments` at every `keep`-th.

    A ring slot holds a sample and the interpolated delayed sample, so that what leaves a sum is
    exactly what once entered it.
    """
    slots, kept, countdown = len(ring), 0, keep
    head = seen % slots
    vectors = samples.shape[1] // len(width)
    for row in range(len(samples)):
        tail = head - window + slots if head < window else head - window
        for v in range(vectors):
            now = load(samples, row * vectors + v, width)
            store(ring, 2 * head * vectors + v, now)
            slot = head + tap + slots if head + tap < 0 else head + tap
            past = load(ring, 2 * slot * vectors + v, width) * weights[0]
            for neighbour in range(1, 4):
                slot = slot + 1 if slot + 1 < slots else 0
                past = fma(load(ring, 2 * slot * vectors + v, width), weights[neighbour], past)
            store(ring, (2 * head + 1) * vectors + v, past)
            old_now = load(ring, 2 * tail * vectors + v, width)
            old_past = load(ring, (2 * tail + 1) * vectors + v, width)
            if partners is None:
                theirs, old_theirs = swap(now), swap(old_now)
            else:
                theirs = gather(samples, row * len(partners), partners, v, width)
                old_theirs = gather(ring, 2 * tail * len(partners), partners, v, width)
            for total, new, old in ((_NOW, now, old_now), (_PAST, past, old_past)):
                place = total * vectors + v
                store(sums, place, load(sums, place, width) + (new - old))
            for total, a, b, old_a, old_b in (
                (_NOW_SQUARED, now, now, old_now, old_now),
                (_PAST_SQUARED, past, past, old_past, old_past),
                (_PRODUCT, past, theirs, old_past, old_theirs),
            ):
                place = total * vectors + v
                store(sums, place, fnma(old_a, old_b, fma(a, b, load(sums, place, width))))
        head = head + 1 if head + 1 < slots else 0
        countdown -= 1
        if countdown == 0:
            for place in range(5 * vectors):
                store(moments, 5 * vectors * kept + place, load(sums, place, width))
            countdown, kept = keep, kept + 1


@kernel
def _pearson(moments: Floats, window: int, partners: Integers) -> Floats:
    """Each lane's past with its partner's present, from rows of the five sums."""
    rows, _, lanes = moments.shape
    result, means = np.empty((rows, lanes)), np.empty((5, lanes))
    for row in range(rows):
        for total in range(5):
            for lane in range(lanes):
                means[total, lane] = moments[row, total, lane] / window
        for lane in range(lanes):
            past, past_squared = means[_PAST, lane], means[_PAST_SQUARED, lane]
            now, now_squared = means[_NOW, partners[lane]], means[_NOW_SQUARED, partners[lane]]
            past_variance, now_variance = past_squared - past * past, now_squared - now * now
            if past_variance > _STEADY * past_squared and now_variance > _STEADY * now_squared:
                covariance = means[_PRODUCT, lane] - past * now
                correlation = covariance / math.sqrt(past_variance * now_variance)
                result[row, lane] = min(max(correlation, -1.0), 1.0)
            else:
                result[row, lane] = np.nan
    return result


class Correlator:
    """Turns rows of (I1, I2, I1, I2, …) into rows of (C1, C2, C1, C2, …).

    Args:
        lag: τ in samples; any real number of at least `SHORTEST_LAG`.
        lanes: the length of a row.
        partners: for each lane, the one whose present follows its past. None pairs neighbours.
    """

    def __init__(self, lag: float, lanes: int, partners: Integers | None = None) -> None:
        self._window = round(lag)
        self._tap, self._weights = cubic_taps(-snapped(lag))
        self._ring = aligned_zeros(math.ceil(lag) + 3, 2, lanes)
        self._sums = aligned_zeros(5, lanes)
        self._width = width_of(min(lanes, WIDEST))
        self._partners = partners
        self._partner_lanes = np.arange(lanes) ^ 1 if partners is None else partners
        self._seen = 0

    @staticmethod
    def warm_up(lag: float) -> int:
        """The samples needed before the first correlation is valid."""
        return math.ceil(lag) + round(lag) + 2

    def push(self, samples: Floats, keep: int) -> Floats:
        """C after every `keep` of these samples. It is NaN where a channel is steady."""
        moments = np.empty((len(samples) // keep, *self._sums.shape))
        _accumulate(
            self._width,
            samples,
            self._seen,
            keep,
            self._window,
            self._tap,
            self._weights,
            self._ring,
            self._sums,
            moments,
            self._partners,
        )
        self._seen += len(samples)
        return _pearson(moments, self._window, self._partner_lanes)
