"""The autocorrelation of a series with gaps."""

import numpy as np
from scipy import fft

from laserkoop.series import Floats, Series

_MOST_SEGMENTS = 2000
_MOST_ROWS = 1_000_000  # of one segment


def autocorrelation(series: Series, longest_lag: int) -> Floats:
    """Each column's, at lags 0 to `longest_lag` in steps, from pairs within one segment.

    The result is shorter if no segment is that long.
    """
    longest_lag = min(longest_lag, int(series.lengths.max()) - 1)
    mean, lags = series.values.mean(axis=0), np.arange(longest_lag + 1)
    sums, pairs = np.zeros((series.dimension, len(lags))), np.zeros(len(lags))
    lengths = series.lengths
    for place in np.argsort(-lengths, kind="stable")[:_MOST_SEGMENTS]:
        first, count = series.starts[place], min(lengths[place], _MOST_ROWS)
        reach = min(count, len(lags))
        size = fft.next_fast_len(int(count + reach), real=True)
        spectrum = fft.rfft((series.values[first : first + count] - mean).T, size)
        sums[:, :reach] += fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[:, :reach]
        pairs += np.maximum(count - lags, 0)
    covariance = sums / np.maximum(pairs, 1)
    return (covariance / np.maximum(covariance[:, :1], 1e-300)).T


def telling_lags(series: Series) -> int:
    """Enough lags to show the decay: five times that of the slowest column's fall to 1/e."""
    values = autocorrelation(series, min(len(series) // 4, 20_000))
    fallen = np.flatnonzero((values < np.exp(-1)).all(axis=1))
    return max(1, min(len(values) - 1, max(20, 5 * int(fallen[0])) if len(fallen) else len(values)))
