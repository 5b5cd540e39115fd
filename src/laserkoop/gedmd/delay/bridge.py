"""The samples between two knots: an autoregression of the increments, bent to meet the next knot.

The lasers' correlations move in lone jumps, as pulses enter and leave their window. Noise that is
added to midpoints cannot do that: it undoes each jump at once. So a step is walked forwards, with
kicks drawn from the fit's own residuals.
"""

from typing import NamedTuple

import numpy as np

from laserkoop.gedmd.delay.regimes import regressions, ridge
from laserkoop.series import Floats, Integers

_SAMPLES = 300_000  # learnt from, over all regimes
_MOST_NUMBERS = 10_000_000  # in those samples' changes, which bounds a wide series' memory
_FEWEST_STRIDES = 64  # for each regime
_KICKS = 512
_SIZES = 64


class Bridge(NamedTuple):
    """In regime r, a free walk x has the increments ``maps[r] @ (changes, 1) + size × kick``.

    The changes are x(t) − x(t − 1), x(t − 1) − x(t − 2), x(t − 2) − x(t − 4), and so on. Each
    sample draws one of ``kicks[r]``. A whole step draws one of ``sizes[r]``, so noise comes in
    bursts.
    """

    maps: Floats  # (R, d, lags × d + 1)
    kicks: Floats  # (R, K, d)
    sizes: Floats  # (R, S, d)

    @classmethod
    def none(cls) -> "Bridge":
        """No samples between the knots."""
        return cls(*np.empty((3, 0, 0, 0)))

    def bends(self, stride: int) -> Floats:
        """(R, stride, d, d): how much of its miss of the next knot is added to each sample.

        That is Cov(x(t), x(end)) Cov(x(end))⁻¹, which for Gaussian kicks conditions the walk on
        its end exactly. A random walk is bent along a straight line, and a smooth one smoothly.
        """
        if not len(self.maps):
            return np.empty((0,) * 4)
        count, size, _ = self.maps.shape
        # In units of each column's noise, so that the inverse does not depend on the data's.
        units = self.sizes.mean(axis=1)
        slopes = self.maps[:, :, :-1] * np.tile(units, len(lags(stride)) - 1)[:, None]
        slopes /= units[:, :, None]
        noise = np.array([kicks.T @ kicks / len(kicks) + ridge(kicks) for kicks in self.kicks])
        impulse = np.zeros((stride, count, size, size))
        impulse[0] = np.eye(size)
        responses = _driven(slopes, impulse)
        shared = _driven(slopes, noise @ responses[::-1].swapaxes(2, 3))
        bends = shared @ np.linalg.pinv(shared[-1], rcond=1e-13, hermitian=True)
        return np.asarray((bends * units[:, :, None] / units[:, None]).swapaxes(0, 1))


def lags(stride: int) -> Integers:
    """0, 1, 2, 4, … up to `stride`: the ends of the changes that an increment depends on."""
    return np.array([0, *(2**k for k in range(int(stride).bit_length()))], dtype=np.int64)


def _driven(slopes: Floats, kicks: Floats) -> Floats:
    """The walks from rest under `kicks` (stride, R, d, columns), in the same shape."""
    stride = len(kicks)
    path, back = np.zeros((2 * stride + 1, *kicks.shape[1:])), lags(stride)
    for now, kick in enumerate(kicks, stride):
        past = path[now - back]
        path[now + 1] = past[0] + slopes @ np.concatenate(past[:-1] - past[1:], axis=1) + kick
    return path[stride + 1 :]


def fit_bridge(values: Floats, rows: Integers, stride: int, memberships: Floats) -> Bridge:
    """Fit to the strides that start at `rows` of `values`, shared out by `memberships` (n, R)."""
    if stride == 1:
        return Bridge.none()
    samples = min(_SAMPLES, _MOST_NUMBERS // (len(lags(stride)) * values.shape[1]))
    count = max(_FEWEST_STRIDES, samples // (stride * memberships.shape[1]))
    fits = []
    for shares in np.cumsum(memberships, axis=0).T:
        chosen = np.searchsorted(shares, shares[-1] * (np.arange(count) + 0.5) / count)
        fits.append(_fit_regime(values, rows[np.unique(chosen)], stride))
    return Bridge(*map(np.array, zip(*fits, strict=True)))


def _fit_regime(values: Floats, rows: Integers, stride: int) -> tuple[Floats, Floats, Floats]:
    size = values.shape[1]
    now = (rows[:, None] + np.arange(stride)).ravel()
    past = values[now[:, None] - lags(stride)]
    changes = (past[:, :-1] - past[:, 1:]).reshape(len(now), -1)
    increments = values[now + 1] - past[:, 0]
    joint = np.hstack([changes, increments])
    covariance = np.cov(joint, rowvar=False) + ridge(joint)
    (line,), _ = regressions(joint.mean(axis=0)[None], covariance[None], changes.shape[1])
    errors = (increments - changes @ line[:, :-1].T - line[:, -1]).reshape(-1, stride, size)
    sizes = np.maximum(np.abs(errors).mean(axis=1), 1e-100)
    kicks = (errors / sizes[:, None]).reshape(-1, size)
    return line, _typical(kicks, _KICKS), _typical(sizes, _SIZES)


def _typical(rows: Floats, count: int) -> Floats:
    """`count` rows at even quantiles of their length, so that rare large ones get their share."""
    scaled = rows / np.maximum(np.abs(rows).mean(axis=0), 1e-100)
    # Rounded, so that ties fall the same way in any unit.
    order = np.argsort(np.square(scaled).sum(axis=1).round(4), kind="stable")
    return np.asarray(rows[order[((np.arange(count) + 0.5) * len(rows) / count).astype(int)]])
