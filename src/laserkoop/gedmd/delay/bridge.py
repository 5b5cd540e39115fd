"""The samples between two knots, filled in by halving.

A Brownian bridge would fix how roughness grows with the time scale. Here each scale has its own
regression and noise in each regime, because short spells are decided by that roughness.
"""

from typing import NamedTuple

import numpy as np
from scipy import stats

from laserkoop.gedmd.delay.regimes import regressions, ridge
from laserkoop.series import Floats, Integers

_PRIOR_ROWS = 1.0  # the weight of the pooled data in each regime's regression
_NORMAL_QUANTILES = stats.norm.ppf((np.arange(128) + 0.5) / 128)


class Bridge(NamedTuple):
    """A midpoint is ``maps[w, r] @ (left, right, 1) + s × roots[w, r] @ noise``.

    w counts the distinct widths, r is the regime, and log s is normal with deviation ``tails[w]``.
    The mean of s² is 1, so it makes the tails heavy and leaves the variance as it is.
    """

    plan: Integers  # (stride − 1, 4): left, middle, right and w, with the ends before the middle
    maps: Floats  # (W, R, d, 2d + 1)
    roots: Floats  # (W, R, d, d), lower triangular
    tails: Floats  # (W,)

    @classmethod
    def none(cls) -> "Bridge":
        """No samples between the knots."""
        return cls(halving_plan(1), np.empty((0,) * 4), np.empty((0,) * 4), np.empty(0))

    @property
    def spreads(self) -> Floats:
        """Equally likely values of s for each w. Picking one is far faster than drawing s."""
        spreads = np.exp(np.outer(self.tails, _NORMAL_QUANTILES))
        return spreads / np.sqrt(np.mean(spreads**2, axis=1, keepdims=True))

    @property
    def widths(self) -> Integers:
        """The samples from left to right, for each w."""
        first = np.unique(self.plan[:, 3], return_index=True)[1]
        return self.plan[first, 2] - self.plan[first, 0]


def halving_plan(stride: int) -> Integers:
    """The `Bridge.plan` for knots at 0 and `stride`."""
    spans, plan = [(0, stride)], []
    kinds: dict[int, int] = {}
    while spans:
        left, right = spans.pop()
        if right - left > 1:
            middle = (left + right) // 2
            plan.append((left, middle, right, kinds.setdefault(right - left, len(kinds))))
            spans += [(middle, right), (left, middle)]
    return np.array(plan, dtype=np.int64).reshape(-1, 4)


def fit_bridge(
    values: Floats, rows: Integers, stride: int, memberships: Floats, random: np.random.Generator
) -> Bridge:
    """Fit to the strides that start at `rows` of `values`, shared out by `memberships` (n, R)."""
    if stride == 1:
        return Bridge.none()
    plan = halving_plan(stride)
    weights = memberships + _PRIOR_ROWS / len(rows)
    weights /= weights.sum(axis=0)
    fits = []
    for kind in range(plan[:, 3].max() + 1):
        places = rows[:, None] + random.choice(plan[plan[:, 3] == kind, :3], len(rows))
        left, middle, right = values[places.T]
        fits.append(_fit_width(np.hstack([left, right]), middle, weights, memberships.argmax(1)))
    maps, roots, tails = map(np.array, zip(*fits, strict=True))
    return Bridge(plan, maps, roots, tails)


def _fit_width(
    ends: Floats, middle: Floats, weights: Floats, regimes: Integers
) -> tuple[Floats, Floats, float]:
    joint, known = np.hstack([ends, middle]), ends.shape[1]
    offset = joint.mean(axis=0)
    centred = joint - offset
    means = weights.T @ centred
    squares = np.array([(centred.T * column) @ centred for column in weights.T])
    covariances = squares - means[:, :, None] * means[:, None, :] + ridge(joint)
    maps, roots = regressions(means + offset, covariances, known)
    expected = np.einsum("nij,nj->ni", maps[regimes, :, :-1], ends) + maps[regimes, :, -1]
    errors = np.einsum("nij,nj->ni", np.linalg.inv(roots)[regimes], middle - expected)
    return maps, roots, _tail(np.linalg.norm(errors, axis=1), middle.shape[1])


def _tail(sizes: Floats, dimension: int) -> float:
    """The deviation of log s that gives whitened errors their ratio of mean to RMS size.

    Kurtosis would do the same job, but a few jumps would decide it.
    """
    if not sizes.any():
        return 0.0
    gaussian = stats.chi.mean(dimension) ** 2 / dimension
    return float(np.sqrt(np.log(max(1.0, gaussian * np.mean(sizes**2) / sizes.mean() ** 2))))
