"""The short-term cross-correlations C1 and C2, computed as intensities stream by.

C1(t) is Pearson's correlation of I1(s − τ) with I2(s), over the τ before t. C2 exchanges the
lasers. Each of the four windows has its own mean and deviation.
"""

import math

import numpy as np

from laserkoop.kernels.compiling import kernel
from laserkoop.kernels.lanes import Width, aligned_zeros, fma, fnma, load, store, swap, width_of
from laserkoop.laser.interpolation import cubic_taps, snapped
from laserkoop.series import Floats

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
) -> None:
    """Slide the five sums along `samples`, and copy them to `moments` at every `keep`-th.

    A ring slot holds a sample and the interpolated delayed sample, so that what leaves a sum is
    exactly what once entered it.
    """
    slots, kept, countdown = len(ring), 0, keep
    head = seen % slots
    for row in range(len(samples)):
        now = load(samples, row, width)
        store(ring, 2 * head, now)
        slot = head + tap + slots if head + tap < 0 else head + tap
        past = load(ring, 2 * slot, width) * weights[0]
        for neighbour in range(1, 4):
            slot = slot + 1 if slot + 1 < slots else 0
            past = fma(load(ring, 2 * slot, width), weights[neighbour], past)
        store(ring, 2 * head + 1, past)
        tail = head - window + slots if head < window else head - window
        old_now, old_past = load(ring, 2 * tail, width), load(ring, 2 * tail + 1, width)
        store(sums, _NOW, load(sums, _NOW, width) + (now - old_now))
        store(sums, _PAST, load(sums, _PAST, width) + (past - old_past))
        for total, a, b, old_a, old_b in (
            (_NOW_SQUARED, now, now, old_now, old_now),
            (_PAST_SQUARED, past, past, old_past, old_past),
            (_PRODUCT, past, swap(now), old_past, swap(old_now)),
        ):
            store(sums, total, fnma(old_a, old_b, fma(a, b, load(sums, total, width))))
        head = head + 1 if head + 1 < slots else 0
        countdown -= 1
        if countdown == 0:
            for total in range(5):
                store(moments, 5 * kept + total, load(sums, total, width))
            countdown, kept = keep, kept + 1


@kernel
def _pearson(moments: Floats, window: int) -> Floats:
    """Each lane's past with its partner's present, from rows of the five sums."""
    rows, _, lanes = moments.shape
    result, means = np.empty((rows, lanes)), np.empty((5, lanes))
    for row in range(rows):
        for total in range(5):
            for lane in range(lanes):
                means[total, lane] = moments[row, total, lane] / window
        for lane in range(lanes):
            past, past_squared = means[_PAST, lane], means[_PAST_SQUARED, lane]
            now, now_squared = means[_NOW, lane ^ 1], means[_NOW_SQUARED, lane ^ 1]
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
        lanes: twice the number of pairs.
    """

    def __init__(self, lag: float, lanes: int) -> None:
        self._window = round(lag)
        self._tap, self._weights = cubic_taps(-snapped(lag))
        self._ring = aligned_zeros(math.ceil(lag) + 3, 2, lanes)
        self._sums = aligned_zeros(5, lanes)
        self._width = width_of(lanes)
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
        )
        self._seen += len(samples)
        return _pearson(moments, self._window)
