"""How far a model is from its own training data, and the warning when that is too far."""

import numpy as np

from laserkoop.problems import warn
from laserkoop.series import Floats, Series
from laserkoop.support import lead
from laserkoop.support.distance import ks_distance
from laserkoop.support.lazy import cached_property

FAR = 0.25  # a KS distance beyond which a model does not describe its training data
_COMPARED_ROWS = 30_000  # evenly thinned; more would move a KS distance by under 0.01
_COLLAPSED = 0.05  # a sample's interquartile range, as a share of the training data's
_RARE_LEAD = 0.05  # a share of the time below which a model may miss the other lasers' lead


def thinned(values: Floats) -> Floats:
    return values[:: max(1, len(values) // _COMPARED_ROWS)]


class Yardstick:
    """The KS distance from the training data in the worst laser's margin of the lead.

    For a pair that is C1 − C2. Data with no leader is compared on the principal axes of its
    standardised columns, so units do not matter.
    """

    def __init__(self, training: Series) -> None:
        rows, self._holds, self._axes = thinned(training.values), training.holds, None
        if not training.has_leader:
            spread = training.values.std(axis=0)
            covariance = np.atleast_2d(np.cov(rows / spread, rowvar=False))
            self._axes = np.linalg.eigh(covariance)[1] / spread[:, None]
        self._training = self._projected(rows)
        self._switches = False
        if training.has_leader and not never_switches(training):
            self._switches = lead.shares(rows, self._holds).max() < 1 - _RARE_LEAD

    def distance(self, sample: Series) -> float:
        projected = self._projected(thinned(sample.values))
        return max(ks_distance(a, b) for a, b in zip(self._training, projected, strict=True))

    def is_usable(self, sample: Series) -> bool:
        """Whether `sample` moves: it is no single point, and it switches if the data often does."""
        if self._switches and never_switches(sample):
            return False
        widths = zip(
            self._widths, map(_width, self._projected(thinned(sample.values))), strict=True
        )
        return all(ours >= _COLLAPSED * theirs for theirs, ours in widths)

    @cached_property
    def _widths(self) -> list[float]:
        return [_width(values) for values in self._training]

    def _projected(self, rows: Floats) -> list[Floats]:
        if self._axes is not None:
            return list((rows @ self._axes).T)
        # Of two lasers, one's margin is minus the other's.
        lasers = range(rows.shape[1] if rows.shape[1] > 2 else 1)
        return [lead.margin(rows, self._holds, laser) for laser in lasers]


def _width(values: Floats) -> float:
    return float(np.ptp(np.quantile(values, [0.25, 0.75])))


def never_switches(sample: Series) -> bool:
    """Whether the lead never changes hands, restarts aside."""
    leads = lead.leaders(sample.values, sample.holds)
    switched = leads[1:] != leads[:-1]
    switched[sample.starts[1:] - 1] = False
    return not switched.any()


def warn_if_unfit(distance: float, sample: Series, remedy: str) -> None:
    """Say plainly when a model's scores would describe an accident of the fit."""
    if sample.has_leader and never_switches(sample):
        warn(f"The model never switches leader, so its scores mean nothing. {remedy}")
    elif distance > FAR:
        warn(
            f"The model is far from its own training data (KS distance {distance:.2f}), "
            f"so its scores describe the fit and not the data. {remedy}"
        )
