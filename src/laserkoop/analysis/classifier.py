"""Can a classifier tell one record from another? Distances of distributions cannot see dynamics."""

import numpy as np

from laserkoop.analysis.boosting import log_odds
from laserkoop.series import Floats, Integers, Series

SPACINGS = (1, 10, 70, 366)  # samples between a window's points
POINTS = 16
_ENOUGH_WINDOWS = 200  # of each record, which leaves an accuracy a standard error of 0.035
_FEWEST_WINDOWS = 20  # at the finest spacing, which is all that a short record has
_MOST_WINDOWS = 4000
_MOST_COLUMNS = 8
_LARGEST_CORRELATION = 1 - 1e-6
_BLOCKS = 8
_LAGS = 4


def accuracies(record: Series, unseen: Series) -> dict[int, float]:
    """For each spacing with enough windows, the share of them that are told apart. 0.5 is chance.

    Both records are cut into equally many disjoint windows. Boosted trees learn from every
    other eighth of each, and are scored on the rest. With plain halves, a model that goes astray
    for only one of them would pass. No window crosses a gap.
    """
    found: dict[int, float] = {}
    for spacing in SPACINGS:
        starts = [_window_starts(series, spacing) for series in (record, unseen)]
        count = min(*map(len, starts), _MOST_WINDOWS)
        if count < (_ENOUGH_WINDOWS if found else _FEWEST_WINDOWS):
            break
        ours, theirs = (
            describe(_windows(series, rows, count, spacing, unseen.has_leader))
            for series, rows in zip((record, unseen), starts, strict=True)
        )
        rows, labels = np.vstack([ours, theirs]), np.arange(2 * count) < count
        known = np.tile(np.arange(count) * _BLOCKS // count % 2 == 0, 2)
        guesses = log_odds(rows[known], labels[known], rows[~known]) > 0
        found[spacing] = float(np.mean(guesses == labels[~known]))
    return found


def describe(windows: Floats) -> Floats:
    """(n, features) from (points, n, d): the level, and the increments' size, shape and memory.

    Their first autocorrelations stand for their power spectrum. Each column is also compared with
    the next.
    """
    increments = np.diff(windows, axis=0)
    level, trend = windows.mean(axis=0), increments.mean(axis=0)
    centred = increments - trend
    size = np.maximum(np.abs(centred).mean(axis=0), 1e-300)
    shape = centred / size
    shape /= np.sqrt(np.maximum(_mean_product(shape, shape), 1e-300))
    squares, lengths = shape * shape, np.abs(shape)
    features = [level, trend, size, increments.min(axis=0), increments.max(axis=0)]
    features += [np.median(np.abs(increments), axis=0), _mean_product(lengths[1:], lengths[:-1])]
    features += [_mean_product(squares, shape), _mean_product(squares, squares)]
    features += [_mean_product(shape[lag:], shape[:-lag]) for lag in range(1, _LAGS + 1)]
    this, following = shape[:, :, :-1], shape[:, :, 1:]
    features += [np.diff(level), np.diff(trend), np.diff(np.log(size))]
    features += [_mean_product(this, following), _mean_product(np.abs(this), np.abs(following))]
    features += [_mean_product(this[1:], following[:-1]), _mean_product(this[:-1], following[1:])]
    return np.hstack(features)


def _mean_product(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("tnd,tnd->nd", first, second)) / len(first)


def _window_starts(series: Series, spacing: int) -> Integers:
    span = POINTS * spacing
    counts = (series.lengths + spacing - 1) // span
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(series.starts, counts) + span * within


def _windows(series: Series, starts: Integers, count: int, spacing: int, fisher: bool) -> Floats:
    """`count` of them, spread evenly, as (points, count, columns)."""
    rows = starts[_evenly(len(starts), count)] + spacing * np.arange(POINTS)[:, None]
    windows = series.values[rows[:, :, None], _evenly(series.dimension, _MOST_COLUMNS)]
    if fisher:
        return np.arctanh(windows.clip(-_LARGEST_CORRELATION, _LARGEST_CORRELATION))
    return windows


def _evenly(available: int, most: int) -> Integers:
    count = min(available, most)
    return np.arange(count) * available // count
