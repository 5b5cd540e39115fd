"""k-means with k-means++ seeding.

A fit runs it once for each candidate. scikit-learn's `KMeans` compares every row with every
centre, which is several times slower at 100 centres in few dimensions.
"""

import numpy as np

from laserkoop.kernels.compiling import inline, kernel
from laserkoop.series import Floats, Integers
from laserkoop.support import memo, progress

_ITERATIONS = 300
_TOLERANCE = 1e-4  # on the centres' squared shift, against the data's variance


@inline
def _squared_distance(rows: Floats, row: int, centres: Floats, centre: int) -> float:
    total = 0.0
    for i in range(rows.shape[1]):
        total += (rows[row, i] - centres[centre, i]) ** 2
    return total


@kernel
def _claim(rows: Floats, chosen: int, label: int, nearest: Floats, labels: Integers) -> None:
    """Give row `chosen`, as a new centre, the rows that are nearer to it than to their own."""
    for row in range(len(rows)):
        distance = _squared_distance(rows, row, rows, chosen)
        if distance < nearest[row]:
            nearest[row], labels[row] = distance, label


@kernel
def _assign(
    rows: Floats, centres: Floats, gaps: Floats, neighbours: Integers, labels: Integers
) -> None:
    """Move each row to its nearest centre. One twice as far from its own cannot be nearer."""
    for row in range(len(rows)):
        own = labels[row]
        best = _squared_distance(rows, row, centres, own)
        reach = 4.0 * best
        for rank in range(len(centres)):
            other = neighbours[own, rank]
            if gaps[own, other] >= reach:
                break
            distance = _squared_distance(rows, row, centres, other)
            if distance < best:
                best, labels[row] = distance, other


@memo.shared
def k_means(rows: Floats, count: int, random: np.random.Generator) -> tuple[Floats, Integers]:
    """`count` centres for rows of shape (n, d), and each row's label."""
    nearest, labels = np.full(len(rows), 1e300), np.zeros(len(rows), dtype=np.int64)
    centres = np.empty((count, rows.shape[1]))
    for label in range(count):
        odds = nearest.cumsum() if label else np.arange(1.0, len(rows) + 1)
        chosen = int(np.searchsorted(odds, random.random() * odds[-1]))
        centres[label] = rows[chosen]
        _claim(rows, chosen, label, nearest, labels)
    columns = np.ascontiguousarray(rows.T)
    tolerance = _TOLERANCE * columns.var(axis=1).mean()
    for _ in range(_ITERATIONS):
        progress.checkpoint()
        sizes = np.bincount(labels, minlength=count)[:, None]
        sums = np.column_stack([np.bincount(labels, column, count) for column in columns])
        previous, centres = centres, np.where(sizes > 0, sums / np.maximum(sizes, 1), centres)
        gaps = np.sum([np.subtract.outer(axis, axis) ** 2 for axis in centres.T], axis=0)
        _assign(rows, centres, gaps, gaps.argsort(axis=1), labels)
        if ((centres - previous) ** 2).sum() <= tolerance:
            break
    return centres, labels
