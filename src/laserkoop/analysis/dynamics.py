"""What an intensity's record shows: its spectrum, its echoes, its synchrony and its maxima."""

import numpy as np
from scipy import signal

from laserkoop.series import Floats, Series

_STEADY = 1e-5  # a deviation this small against the mean is a transient's last trace
_LONGEST_WINDOW, _SHORTEST_WINDOW = 8192, 16  # rows
_MOST_SEGMENTS = 2000
_BAND_SHARE = 0.8
_NEAR = 0.1  # of the delay, on each side


def varying(series: Series) -> np.ndarray:
    """Whether each column moves at all."""
    values = series.values
    return np.asarray(values.std(axis=0) > _STEADY * np.abs(values.mean(axis=0)) + 1e-150)


def spectrum(series: Series) -> tuple[Floats, Floats] | None:
    """Welch's frequencies, and each column's density about its mean. No window spans a gap."""
    lengths = np.sort(series.lengths)[::-1]
    typical = lengths[np.searchsorted(np.cumsum(lengths), len(series) / 2)]
    if typical < _SHORTEST_WINDOW:
        return None
    window = int(min(_LONGEST_WINDOW, typical, max(_SHORTEST_WINDOW, len(series) // 8)))
    segments = [part for part in series.segments if len(part) >= window][:_MOST_SEGMENTS]
    mean, density = series.values.mean(axis=0), np.zeros((window // 2 + 1, series.dimension))
    for part in segments:
        for column, values in enumerate((part - mean).T):
            _, one = signal.welch(values, 1 / series.dt, nperseg=window, detrend=False)
            density[:, column] += len(part) * one
    return np.arange(len(density)) / (window * series.dt), density / sum(map(len, segments))


def bandwidth(frequencies: Floats, density: Floats) -> float:
    """The frequency below which 80 % of one column's fluctuating power lies."""
    edges = np.append(0, np.minimum(frequencies + frequencies[1] / 2, frequencies[-1]))
    return float(np.interp(_BAND_SHARE * density.sum(), np.append(0, density.cumsum()), edges))


def signature(curve: Floats, lag: float, delay: float) -> float:
    """The largest |autocorrelation| within a tenth of `delay` of `lag`. Both are in rows."""
    reach = max(1.0, _NEAR * delay)
    near = curve[max(1, round(lag - reach)) : round(lag + reach) + 1]
    return float(np.abs(near).max()) if lag + reach < len(curve) - 1 else np.nan


def first_echo(curves: Floats, rows: int) -> int | None:
    """The lag of the strongest revival of the columns' autocorrelations, if one stands out."""
    if len(curves) < 4 * _SHORTEST_WINDOW:
        return None
    both_sides = np.vstack([curves[:0:-1], curves])
    # The envelope tells an echo from the ringing that follows lag 0. It is unreliable at the end.
    kept = slice(len(curves) - 1, len(both_sides) - len(curves) // 10)
    envelope = np.abs(signal.hilbert(both_sides, axis=0))[kept].mean(axis=1)
    chance = np.sqrt(np.square(both_sides).sum(axis=0).mean() / rows)  # Bartlett's
    peaks, found = signal.find_peaks(envelope, prominence=max(0.05, 5 * chance))
    if not len(peaks):
        return None
    peak = int(peaks[found["prominences"].argmax()])
    first, last = round((1 - _NEAR) * peak), round((1 + _NEAR) * peak)
    return first + int(np.abs(curves[first : last + 1]).mean(axis=1).argmax())


def correlation_matrix(series: Series, lag: int) -> Floats:
    """Entry [m, n] is Pearson's correlation of column m with column n, `lag` rows later."""
    rows = series.unbroken(after=lag)
    if len(rows) < 2:
        return np.full((series.dimension,) * 2, np.nan)
    past, now = (series.values[at] for at in (rows, rows + lag))
    moving = varying(series)
    with np.errstate(invalid="ignore", divide="ignore"):
        past, now = ((one - one.mean(axis=0)) / one.std(axis=0) for one in (past, now))
        return np.where(np.outer(moving, moving), np.clip(past.T @ now / len(rows), -1, 1), np.nan)


def maxima(series: Series, most: int) -> Floats:
    """The first column's local maxima, from all over the record. A steady one has its mean."""
    if not varying(series)[0]:
        return series.values[:, 0].mean(keepdims=True)
    rows, column = series.unbroken(before=1, after=1), series.values[:, 0]
    rows = rows[(column[rows] > column[rows - 1]) & (column[rows] >= column[rows + 1])]
    # An even stride could pick the same branch of a periodic orbit each time.
    rows = np.sort(np.random.default_rng(0).permutation(rows)[:most])
    before, top, after = column[rows - 1], column[rows], column[rows + 1]
    # A parabola's top, since the samples alone would smear one branch into a band.
    return np.asarray(top + (after - before) ** 2 / (8 * ((top - before) + (top - after))))
