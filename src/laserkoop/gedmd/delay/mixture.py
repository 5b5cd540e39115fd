"""Gaussian mixtures by expectation–maximisation, for many fits to the same rows.

scikit-learn passes over all the data twice for each component. Here one matrix product gives every
component's densities, and a component's moments come only from the rows that it has a share in.
"""

from typing import NamedTuple

import numpy as np

from laserkoop.gedmd.paper.kmeans import k_means
from laserkoop.series import Floats
from laserkoop.support import progress

_NEGLIGIBLE = -50.0  # smaller log shares would make denormal numbers, which are slow
_SMALLEST_SHARE = 1e-6  # of a row, that counts in a component's moments
_CLUSTERED_ROWS = 8000
_IN_CACHE = 100_000  # numbers


class MixtureFit(NamedTuple):
    shares: Floats  # (R,)
    means: Floats  # (R, m)
    covariances: Floats  # (R, m, m)
    memberships: Floats  # (n, R): each row's share in each component
    log_likelihood: float  # the mean over the rows


class MixtureFitter:
    """Fits to `rows` (n, m) of about unit size. `floor`, one or (m,), is added to the variances."""

    def __init__(self, rows: Floats, floor: float | Floats) -> None:
        self._rows, self._floor = rows, floor
        self._padded = np.column_stack([rows, np.ones(len(rows))])

    def fit(self, count: int, iterations: int, seed: int) -> MixtureFit:
        """At most `count` components, from k-means clusters."""
        some = np.ascontiguousarray(self._rows[:: 1 + (len(self._rows) - 1) // _CLUSTERED_ROWS])
        centres, _ = k_means(some, count, np.random.default_rng(seed))
        labels = (self._rows @ centres.T - 0.5 * np.square(centres).sum(axis=1)).argmax(axis=1)
        return self.refine(np.eye(count)[labels], iterations)

    def refine(self, memberships: Floats, iterations: int) -> MixtureFit:
        """Iterate from `memberships` (n, R). A component with too few rows is dropped."""
        for _ in range(iterations):
            progress.checkpoint()
            sizes = memberships.sum(axis=0)
            kept = sizes >= min(2 * self._rows.shape[1], sizes.max())
            mixture = self._expect(*self._maximise(memberships[:, kept]))
            memberships = mixture.memberships
        return mixture

    def _maximise(self, memberships: Floats) -> tuple[Floats, Floats, Floats]:
        size = self._rows.shape[1]
        sums = np.empty((memberships.shape[1], size + 1, size + 1))
        for total, shares in zip(sums, memberships.T, strict=True):
            members = np.flatnonzero(shares > _SMALLEST_SHARE)
            weighted = self._padded[members] * np.sqrt(shares[members, None])
            total[:] = weighted.T @ weighted
        counts = sums[:, -1, -1]
        moments = sums / counts[:, None, None]
        means = moments[:, -1, :-1]
        covariances = moments[:, :-1, :-1] - means[:, :, None] * means[:, None, :]
        return counts / counts.sum(), means, covariances + self._floor * np.eye(size)

    def _expect(self, shares: Floats, means: Floats, covariances: Floats) -> MixtureFit:
        count, size = means.shape
        whiten = np.linalg.inv(np.linalg.cholesky(covariances))
        maps = np.concatenate([whiten, -whiten @ means[:, :, None]], axis=2).reshape(-1, size + 1)
        logs, block = np.empty((count, len(self._rows))), max(64, _IN_CACHE // len(maps))
        for first in range(0, len(self._rows), block):
            white = (maps @ self._padded[first : first + block].T).reshape(count, size, -1)
            logs[:, first : first + block] = np.einsum("rin,rin->rn", white, white)
        logs += (np.linalg.slogdet(2 * np.pi * covariances)[1] - 2 * np.log(shares))[:, None]
        logs *= -0.5
        best = logs.max(axis=0)
        densities = np.exp(np.maximum(logs - best, _NEGLIGIBLE))
        totals = densities.sum(axis=0)
        likelihood = float(np.mean(best + np.log(totals)))
        return MixtureFit(shares, means, covariances, (densities / totals).T, likelihood)
