"""Skew between a capture's two channels: how to remove it, and how large it looks.

If channel 2 is recorded late by s, the correlation behind C1 moves to a lag that is longer by s,
and that behind C2 to one that is shorter by s.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from laserkoop.problems import InputError, check_memory, warn
from laserkoop.series import Floats, Series

REACH = 1 / 3  # of the delay: how far from it a peak is sought
_HALF_WIDTH, _KAISER = 24, 7.0  # flat to 0.1 % up to 0.9 of the Nyquist frequency
_FINER = 8  # points of a curve to each sample
_CORRELATED_ROWS = 1 << 21
_FINE_ENOUGH_NS = 0.03
_FOLDED = 0.03  # the spectrum's level in its top tenth, over its mean
_LEAST_PEAK = 0.1
_INVERTED = 1.5  # troughs this much deeper than the peaks are the peaks of an inverted channel


def deskewed(light: Series, skew_ns: float) -> Series:
    """`light` with channel 2 moved earlier by `skew_ns`. Rows that lack a partner are left out."""
    shift = skew_ns / light.dt
    if abs(shift - round(shift)) < 1e-6:
        first, taps = round(shift), np.ones(1)
    else:
        first, taps = math.floor(shift) + 1 - _HALF_WIDTH, _taps(shift % 1)
    if first == 0 and len(taps) == 1:
        return light
    before, after = max(-first, 0), max(first + len(taps) - 1, 0)
    if light.lengths.max() <= before + after:
        raise InputError(
            f"The record is too short to move a channel by {skew_ns * 1e3:g} ps: its longest "
            f"unbroken stretch is {light.lengths.max() * light.dt:g} ns."
        )
    # The light, its moved copy, and the copy and ticks that a series makes of that.
    check_memory(5 * light.values.nbytes, "Moving a channel in time", "Export a shorter record.")
    # A segment at a time: indexing by rows would take several times the capture's memory.
    kept = np.maximum(light.lengths - before - after, 0)
    starts = np.cumsum(kept) - kept
    values = np.empty((kept.sum(), 2))
    for segment, start, count in zip(light.segments, starts, kept, strict=True):
        if count:
            rows = values[start : start + count]
            rows[:, 0] = segment[before : before + count, 0]
            rows[:, 1] = np.correlate(segment[:, 1], taps)[before + first :][:count]
    ticks = np.repeat(light.origins + before - starts, kept)
    ticks += np.arange(len(ticks))
    return Series(values, light.dt, starts=starts[kept > 0], ticks=ticks, **light.labels)


def warn_if_aliased(light: Series) -> None:
    """No interpolation can move light that is faster than the sampling."""
    if light.dt <= _FINE_ENOUGH_NS:
        return
    part = light.segments[int(light.lengths.argmax())][: _CORRELATED_ROWS // 8]
    power = np.abs(fft.rfft(part - part.mean(axis=0), axis=0)) ** 2
    if (power[len(power) * 9 // 10 :].mean(axis=0) > _FOLDED * power.mean(axis=0)).any():
        warn(
            f"The signal reaches {0.5 / light.dt:.3g} GHz, half the sampling rate, so a skew of "
            "part of a sample cannot be undone exactly, and the leader share may be off by 0.1 or "
            "more. Sample at 25 ps or finer, or lower the scope's bandwidth."
        )


def _taps(fraction: float) -> Floats:
    """Band-limited interpolation. A cubic would dull the fastest chaos at 25 ps."""
    offsets = np.arange(1 - _HALF_WIDTH, _HALF_WIDTH + 1) - fraction
    taps = np.sinc(offsets) * np.i0(_KAISER * np.sqrt(1 - (offsets / _HALF_WIDTH) ** 2))
    return np.asarray(taps / taps.sum())


@dataclass(frozen=True)
class LagCurves:
    """The correlations of I1(t − lag) with I2(t) and of I2(t − lag) with I1(t), near the delay."""

    lags: Floats  # (n,) in ns
    values: Floats  # (n, 2)

    def peaks(self) -> tuple[float, float] | None:
        """The lag of each curve's top in ns, or None unless both have a clear one."""
        inverted = -self.values.min(axis=0).sum() > _INVERTED * self.values.max(axis=0).sum()
        found = []
        for curve in (-self.values if inverted else self.values).T:
            top = int(curve.argmax())
            if not 0 < top < len(curve) - 1 or curve[top] < _LEAST_PEAK:
                return None
            left, middle, right = curve[top - 1 : top + 2]
            vertex = (left - right) / (2 * (left - 2 * middle + right))
            found.append(float(self.lags[top] + vertex * (self.lags[1] - self.lags[0])))
        return found[0], found[1]


def lag_curves(light: Series, delay_ns: float) -> LagCurves:
    """Both correlations within `REACH` of the delay, from the first two million usable rows."""
    lag = delay_ns / light.dt
    shortest, longest = math.floor(lag * (1 - REACH)), math.ceil(lag * (1 + REACH))
    lags = np.arange(shortest + 1 - _HALF_WIDTH, longest + _HALF_WIDTH + 1)
    sums, pairs, power, rows = np.zeros((2, len(lags))), np.zeros(len(lags)), np.zeros(2), 0
    for segment in light.segments:
        if len(segment) > 2 * lag and rows < _CORRELATED_ROWS:
            part = segment[: max(_CORRELATED_ROWS, 4 * longest)]
            part = part - part.mean(axis=0)
            size = fft.next_fast_len(len(part) + int(lags[-1]), real=True)
            first, second = fft.rfft(part.T, size)
            sums += fft.irfft(first.conj() * second, size).take([lags, -lags], mode="wrap")
            pairs += np.maximum(len(part) - np.abs(lags), 0)
            power, rows = power + (part**2).sum(axis=0), rows + len(part)
    coarse = sums * rows / np.maximum(pairs, 1) / (np.sqrt(power).prod() or 1.0)
    fine = [[np.correlate(side, _taps(k / _FINER)) for side in coarse] for k in range(_FINER)]
    values = np.transpose(fine, (2, 0, 1)).reshape(-1, 2)
    return LagCurves((shortest + np.arange(len(values)) / _FINER) * light.dt, values)
