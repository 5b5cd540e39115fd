"""How far a model is from its own training data, and the warning when that is too far."""

import numpy as np

from laserkoop.problems import warn
from laserkoop.series import Floats, Series
from laserkoop.support import lead
from laserkoop.support.distance import ks_distance

FAR = 0.25  # a KS distance beyond which a model does not describe its training data
_COMPARED_ROWS = 30_000  # evenly thinned; more would move a KS distance by under 0.01


def thinned(values: Floats) -> Floats:
    return values[:: max(1, len(values) // _COMPARED_ROWS)]


class Yardstick:
    """The KS distance from the training data in C1 − C2; for other data, on the worst axis.

    Those axes are the principal axes of the standardised columns, so units do not matter.
    """

    def __init__(self, training: Series) -> None:
        rows = thinned(training.values)
        if training.holds == lead.PAIR:
            self._axes = np.array([[1.0], [-1.0]])
        else:
            spread = training.values.std(axis=0)
            covariance = np.atleast_2d(np.cov(rows / spread, rowvar=False))
            self._axes = np.linalg.eigh(covariance)[1] / spread[:, None]
        self._training = (rows @ self._axes).T

    def distance(self, sample: Series) -> float:
        projected = (thinned(sample.values) @ self._axes).T
        return max(ks_distance(a, b) for a, b in zip(self._training, projected, strict=True))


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
