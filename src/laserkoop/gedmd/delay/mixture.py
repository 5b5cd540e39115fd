"""Gaussian mixtures by expectation–maximisation, for many fits to the same rows.

scikit-learn passes over the data once for each component. Here the rows' pairwise products are
formed once, and each half of an iteration is one matrix product.
"""

from typing import NamedTuple

import numpy as np
from scipy.cluster.vq import vq
from sklearn.cluster import kmeans_plusplus

from laserkoop.series import Floats
from laserkoop.support import progress

_NEGLIGIBLE = -50.0  # smaller log shares would make denormal numbers, which are slow


class MixtureFit(NamedTuple):
    shares: Floats  # (R,)
    means: Floats  # (R, m)
    covariances: Floats  # (R, m, m)
    memberships: Floats  # (n, R): each row's share in each component
    log_likelihood: float  # the mean over the rows


class MixtureFitter:
    """Fits to `rows` (n, m) of about unit size. `floor` is added to every variance."""

    def __init__(self, rows: Floats, floor: float) -> None:
        self._rows, self._floor = rows, floor
        padded = np.column_stack([rows, np.ones(len(rows))])
        self._first, self._second = np.triu_indices(padded.shape[1])
        self._products = padded[:, self._first] * padded[:, self._second]

    def fit(self, count: int, iterations: int, seed: int) -> MixtureFit:
        """At most `count` components, from k-means++ centres."""
        centres, _ = kmeans_plusplus(self._rows, count, random_state=seed % 2**32)
        return self.refine(np.eye(count)[vq(self._rows, centres)[0]], iterations)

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
        sums[:, self._first, self._second] = memberships.T @ self._products
        sums[:, self._second, self._first] = sums[:, self._first, self._second]
        counts = sums[:, -1, -1]
        moments = sums / counts[:, None, None]
        means = moments[:, -1, :-1]
        covariances = moments[:, :-1, :-1] - means[:, :, None] * means[:, None, :]
        return counts / counts.sum(), means, covariances + self._floor * np.eye(size)

    def _expect(self, shares: Floats, means: Floats, covariances: Floats) -> MixtureFit:
        # −2 log density is a quadratic form in (row, 1), so it is linear in the products.
        size = means.shape[1]
        centring = np.concatenate(
            [np.broadcast_to(np.eye(size), covariances.shape), -means[:, :, None]], axis=2
        )
        forms = centring.transpose(0, 2, 1) @ np.linalg.solve(covariances, centring)
        forms[:, -1, -1] += np.linalg.slogdet(2 * np.pi * covariances)[1] - 2 * np.log(shares)
        halves = np.where(self._first == self._second, -0.5, -1.0)
        logs = (forms[:, self._first, self._second] * halves) @ self._products.T
        best = logs.max(axis=0)
        densities = np.exp(np.maximum(logs - best, _NEGLIGIBLE))
        totals = densities.sum(axis=0)
        likelihood = float(np.mean(best + np.log(totals)))
        return MixtureFit(shares, means, covariances, (densities / totals).T, likelihood)
