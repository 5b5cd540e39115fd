"""The law of the next knot given the past: a Gaussian mixture, conditioned on the past."""

from typing import NamedTuple

import numpy as np
from scipy import special

from laserkoop.gedmd.delay.mixture import MixtureFitter
from laserkoop.series import Floats

# The first two are shares of a column's variance.
_FLOOR = 5e-5  # keeps each regression well posed
_BLUR = 4e-3  # widens each regime's gate, so that a path a little off the data still finds it
_FLOOR_BESIDE_STEP = 5e-3  # a share of a step's variance
_CONTROL_FLOOR = 0.015  # or a regime shrinks on to one setting of the controls
_RIDGE = 1e-9
_ITERATIONS = 15


class Regimes(NamedTuple):
    """Given inputs u, regime r has the odds exp(log_odds[r] − |gates[r] (u − centres[r])|²/2).

    The next knot is then ``maps[r] @ (u, 1) + roots[r] @ noise``, with standard normal noise.
    """

    log_odds: Floats  # (R,)
    centres: Floats  # (R, m)
    gates: Floats  # (R, m, m), lower triangular
    maps: Floats  # (R, d, m + 1)
    roots: Floats  # (R, d, d), lower triangular

    def chances(self, inputs: Floats) -> Floats:
        """Each regime's probability at `inputs` (n, m), as (n, R)."""
        distances = [
            np.square((inputs - centre) @ gate.T).sum(axis=1)
            for centre, gate in zip(self.centres, self.gates, strict=True)
        ]
        return np.asarray(special.softmax(self.log_odds - 0.5 * np.transpose(distances), axis=1))


class Fitted(NamedTuple):
    regimes: Regimes
    memberships: Floats  # (n, R): each training step's share in each regime
    gain: float  # in the log likelihood of a step, over one regime


class RegimeFitter:
    """Fits Gaussians to the inputs (n, m) and the next knots (n, d) together.

    A regime is thus defined by where a step ends as well as by where it starts. The onset of a
    dropout gets a rare regime of its own, where a regression on the past alone would smear it over
    all the quiet steps that look the same. The last `controls` inputs are set from outside.
    """

    def __init__(self, inputs: Floats, following: Floats, controls: int = 0) -> None:
        joint, self._past = np.hstack([inputs, following]), inputs.shape[1]
        self.coordinates = joint.shape[1]
        self._offset = joint.mean(axis=0)
        self._scale = np.where(np.ptp(joint, axis=0) > 0, joint.std(axis=0), 1.0)
        standard = (joint - self._offset) / self._scale
        # The floor acts as extra noise, so it has to stay small beside a step as well.
        steps = standard[:, self._past :] - standard[:, : following.shape[1]]
        floor = float(np.clip(_FLOOR_BESIDE_STEP * steps.var(axis=0).min(), 1e-10, _FLOOR))
        floors = np.full(self.coordinates, floor)
        floors[self._past - controls : self._past] = _CONTROL_FLOOR
        self._mixtures = MixtureFitter(standard, floors)
        self._baseline = self._mixtures.fit(1, iterations=1, seed=0).log_likelihood

    def fit(self, count: int, seed: int) -> Fitted:
        """At most `count` regimes."""
        mixture = self._mixtures.fit(count, _ITERATIONS, seed)
        past, scale = self._past, self._scale
        means = self._offset + scale * mixture.means
        covariances = mixture.covariances * np.outer(scale, scale)
        blurred = covariances[:, :past, :past] + _BLUR * np.diag(scale[:past] ** 2)
        gates = np.tril(np.linalg.inv(np.linalg.cholesky(blurred)))
        log_odds = np.log(mixture.shares) + np.linalg.slogdet(gates * scale[:past])[1]
        regimes = Regimes(log_odds, means[:, :past], gates, *regressions(means, covariances, past))
        return Fitted(regimes, mixture.memberships, mixture.log_likelihood - self._baseline)


def fit_linear(inputs: Floats, following: Floats) -> Fitted:
    """One regime, by least squares. This is cheap enough to use far more steps than a mixture."""
    joint, past = np.hstack([inputs, following]), inputs.shape[1]
    means, covariance = joint.mean(axis=0)[None], np.cov(joint, rowvar=False)
    maps, roots = regressions(means, (covariance + ridge(joint))[None], past)
    regimes = Regimes(np.zeros(1), means[:, :past], np.zeros((1, past, past)), maps, roots)
    return Fitted(regimes, np.ones((len(joint), 1)), 0.0)


def ridge(rows: Floats) -> Floats:
    """Just enough to add to the covariance of `rows` (n, m) that it has a Cholesky factor."""
    variance = rows.var(axis=0)
    return _RIDGE * np.diag(np.where(variance > 0, variance, 1.0))


def regressions(means: Floats, covariances: Floats, known: int) -> tuple[Floats, Floats]:
    """Condition each Gaussian on its first `known` coordinates u.

    Returns the maps from (u, 1) to the mean of the rest, and the roots of its covariance.
    """
    factors = np.asarray(np.linalg.cholesky(covariances), dtype=np.float64)
    slopes = factors[:, known:, :known] @ np.linalg.inv(factors[:, :known, :known])
    intercepts = means[:, known:, None] - slopes @ means[:, :known, None]
    return np.concatenate([slopes, intercepts], axis=2), factors[:, known:, known:]
