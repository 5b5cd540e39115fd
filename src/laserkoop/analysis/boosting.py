"""Gradient-boosted trees for two classes, small enough to run with every fit.

scikit-learn's `HistGradientBoostingClassifier` gives the same accuracy, but importing it takes
longer than all the fits of a run here.
"""

import math

import numpy as np
from numpy.typing import NDArray

from laserkoop.kernels.compiling import kernel
from laserkoop.series import Floats

_BINS = 32
_TREES = 40
_DEPTH = 4
_RATE = 0.25
_RIDGE = 5.0  # on each leaf's value; it weighs as much as 20 undecided rows


def log_odds(known: Floats, labels: NDArray[np.bool_], asked: Floats) -> Floats:
    """Learn `labels` (n,) from `known` (n, features), and give the log odds of each `asked` row."""
    edges = np.sort(known, axis=0)[np.arange(1, _BINS) * len(known) // _BINS]
    return _boost(np.vstack([known, asked]), edges, labels.astype(np.float64))[len(known) :]


@kernel
def _boost(rows: Floats, edges: Floats, labels: Floats) -> Floats:
    """Newton steps on the logistic loss of the first rows, one tree each, grown level by level."""
    count, features = rows.shape
    bins = np.zeros((count, features), dtype=np.uint8)
    for row in range(count):
        for edge in range(_BINS - 1):
            for f in range(features):
                bins[row, f] += rows[row, f] > edges[edge, f]
    scores, nodes = np.zeros(count), np.zeros(count, dtype=np.int64)
    slopes, curvatures = np.zeros(len(labels)), np.zeros(len(labels))
    sums = np.zeros((2 ** (_DEPTH - 1), features, _BINS, 2))
    splits, leaves = np.zeros((len(sums), 2), dtype=np.int64), np.zeros(2**_DEPTH)
    for _ in range(_TREES):
        for row in range(len(labels)):
            chance = 1.0 / (1.0 + math.exp(-scores[row]))
            slopes[row], curvatures[row] = labels[row] - chance, chance * (1.0 - chance)
        nodes.fill(0)
        for level in range(_DEPTH):
            sums[: 2**level].fill(0.0)
            for row in range(len(labels)):
                node, slope, curvature = nodes[row], slopes[row], curvatures[row]
                for f in range(features):
                    sums[node, f, bins[row, f], 0] += slope
                    sums[node, f, bins[row, f], 1] += curvature
            for node in range(2**level):
                total, weight, best = 0.0, 0.0, -1.0
                for cut in range(_BINS):
                    total, weight = total + sums[node, 0, cut, 0], weight + sums[node, 0, cut, 1]
                for f in range(features):
                    slope, curvature = 0.0, 0.0
                    for cut in range(_BINS):
                        slope += sums[node, f, cut, 0]
                        curvature += sums[node, f, cut, 1]
                        left = slope / (curvature + _RIDGE)
                        right = (total - slope) / (weight - curvature + _RIDGE)
                        gain = left * slope + right * (total - slope)
                        if gain > best:
                            best, splits[node, 0], splits[node, 1] = gain, f, cut
                            leaves[2 * node], leaves[2 * node + 1] = left, right
            for row in range(count):
                node = nodes[row]
                nodes[row] = 2 * node + (bins[row, splits[node, 0]] > splits[node, 1])
        for row in range(count):
            scores[row] += _RATE * leaves[nodes[row]]
    return scores
