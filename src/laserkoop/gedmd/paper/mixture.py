"""The Dirichlet-process mixture, whose clusters set the kernel's bandwidth."""

import numpy as np
from scipy.special import digamma

from laserkoop.series import Floats, Integers
from laserkoop.support import memo, progress

_ITERATIONS = 100
_RIDGE = 1e-6
_ROWS_AT_ONCE = 20_000


class Mixture:
    """A Gaussian mixture with a stick-breaking prior, fitted by variational inference.

    The priors and updates are those of scikit-learn's `BayesianGaussianMixture` on standardised
    columns. That class loops over components; here a log-density is linear in the monomials up
    to degree 2, so an iteration is two matrix products and runs over ten times faster.
    """

    def __init__(self, rows: Floats, components: int, first_labels: Integers) -> None:
        dimension = rows.shape[1]
        self._centre, self._scale = rows.mean(axis=0), rows.std(axis=0) + 1e-300
        self._pairs = np.triu_indices(dimension)
        features = self._features(rows)
        self._prior = np.atleast_2d(np.cov(features[1 : 1 + dimension]))
        shares = (first_labels == np.arange(components)[:, None]).astype(np.float64)
        for _ in range(_ITERATIONS):
            progress.checkpoint()
            self._weights = self._log_density_weights(shares @ features.T)
            shares = self._weights @ features
            shares -= shares.max(axis=0)
            # Far below this, exp takes a slow path to a number that changes nothing.
            np.exp(np.maximum(shares, -60.0, out=shares), out=shares)
            shares /= shares.sum(axis=0)
        self._weights = self._log_density_weights(shares @ features.T)

    def labels(self, rows: Floats, among: Integers | None = None) -> Integers:
        """Each row's likeliest component, out of all or those in `among`."""
        among = np.arange(len(self._weights)) if among is None else among
        parts = [
            (self._features(rows[first : first + _ROWS_AT_ONCE]).T @ self._weights[among].T)
            .argmax(axis=1)
            for first in range(0, len(rows), _ROWS_AT_ONCE)
        ]  # fmt: skip
        return among[np.concatenate(parts)]

    def _features(self, rows: Floats) -> Floats:
        scaled = ((rows - self._centre) / self._scale).T
        return np.vstack(
            [np.ones(len(rows)), scaled, scaled[self._pairs[0]] * scaled[self._pairs[1]]]
        )

    def _log_density_weights(self, sums: Floats) -> Floats:
        """From each component's sums of features to its expected log-density's coefficients."""
        components, dimension = len(sums), len(self._centre)
        i, j = self._pairs
        counts, first = sums[:, 0], sums[:, 1 : 1 + dimension]
        second = np.empty((components, dimension, dimension))
        second[:, i, j] = second[:, j, i] = sums[:, 1 + dimension :]

        precision, freedom = 1 + counts, dimension + counts
        means = first / precision[:, None]
        scatter = self._prior + second - first[:, :, None] * means[:, None, :]
        scatter += _RIDGE * precision[:, None, None] * np.eye(dimension)
        inverse = np.linalg.inv(scatter) * freedom[:, None, None]

        taken, left = 1 + counts, 1 / components + counts[::-1].cumsum()[::-1] - counts
        log_left = digamma(left) - digamma(taken + left)
        log_weight = digamma(taken) - digamma(taken + left) + log_left.cumsum() - log_left
        log_determinant = digamma((freedom[:, None] - np.arange(dimension)) / 2).sum(axis=1)
        log_determinant -= np.linalg.slogdet(scatter)[1]

        linear = np.einsum("kij,kj->ki", inverse, means)
        spread = dimension / precision + (linear * means).sum(axis=1)
        quadratic = -inverse[:, i, j] * np.where(i == j, 0.5, 1.0)
        return np.column_stack([log_weight + (log_determinant - spread) / 2, linear, quadratic])


@memo.shared
def fit_mixture(rows: Floats, components: int, first_labels: Integers) -> Mixture:
    return Mixture(rows, components, first_labels)
