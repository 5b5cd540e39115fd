"""b and A at chosen points, as kernel-weighted averages of the increments in a point's cluster."""

import math
from typing import NamedTuple

import numpy as np

from laserkoop.gedmd.paper.mixture import Mixture
from laserkoop.kernels.compiling import kernel
from laserkoop.series import Floats, Series
from laserkoop.support import memo, progress

_NEGLIGIBLE = 40.0  # in squared bandwidths: such a weight is 2e-9 of the nearest point's


@kernel
def _weighted_moments(
    point: Floats, places: Floats, increments: Floats, first: Floats, second: Floats
) -> None:
    """Add the weighted mean increment to `first` and its mean square to `second`.

    `places` is (d, n) in bandwidths. Weights are relative to the nearest place's, so that they
    cannot all underflow.
    """
    size, count = places.shape
    distances = np.zeros(count)
    for i in range(size):
        for row in range(count):
            distances[row] += (places[i, row] - point[i]) ** 2
    nearest, total = math.inf, 0.0
    for row in range(count):
        if distances[row] < nearest:
            nearest = distances[row]
    for row in range(count):
        if distances[row] < nearest + _NEGLIGIBLE:
            weight = math.exp(0.5 * (nearest - distances[row]))
            total += weight
            for i in range(size):
                first[i] += weight * increments[row, i]
                for j in range(size):
                    second[i, j] += weight * increments[row, i] * increments[row, j]
    for i in range(size):
        first[i] /= total
        for j in range(size):
            second[i, j] /= total


class _Cluster(NamedTuple):
    whitening: Floats  # W, with WᵀW the inverse of the bandwidth matrix
    places: Floats
    increments: Floats


class LocalMoments:
    """The Gaussian kernel of cluster p has the bandwidth H = (β Np^(−1/(d+2)))² Σp."""

    def __init__(self, series: Series, mixture: Mixture, beta: float) -> None:
        self._mixture, self._dt = mixture, series.dt
        rows, dimension = series.unbroken(), series.dimension
        places = series.values[rows]
        increments = series.values[rows + 1] - places
        labels = mixture.labels(places)
        self.made_from = memo.contents(series.values, series.starts, series.dt, beta, mixture)
        counts = np.bincount(labels)
        ridge = 1e-12 * np.diag([column.var() for column in series.values.T])
        self._clusters = {}
        for label in np.flatnonzero(counts >= min(dimension + 2, counts.max())):
            members = np.flatnonzero(labels == label)
            columns = np.ascontiguousarray(places[members].T)
            width = beta * len(members) ** (-1 / (dimension + 2))
            root = np.linalg.cholesky(np.atleast_2d(np.cov(columns)) + ridge)
            whitening = np.linalg.inv(root) / width
            self._clusters[label] = _Cluster(whitening, whitening @ columns, increments[members])

    @memo.shared
    def at(self, points: Floats) -> tuple[Floats, Floats]:
        """b as (n, d) and A as (n, d, d)."""
        drift, diffusion = np.zeros(points.shape), np.zeros((*points.shape, points.shape[1]))
        labels = self._mixture.labels(points, among=np.array(list(self._clusters)))
        for place, label in enumerate(labels):
            progress.checkpoint()
            whitening, places, increments = self._clusters[label]
            _weighted_moments(
                whitening @ points[place], places, increments, drift[place], diffusion[place]
            )
        return drift / self._dt, diffusion / self._dt
