"""What every estimator shares."""

from abc import ABC, abstractmethod
from typing import ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator

from laserkoop.gedmd.model import Model
from laserkoop.problems import InputError
from laserkoop.series import Series
from laserkoop.support.threads import serial_libraries


class Estimator(BaseEstimator, ABC):
    """Hyperparameters, in scikit-learn's manner. `fit` leaves its result in ``model_``.

    A subclass is a ``@dataclass(eq=False, repr=False)`` with a ``seed`` field. Its other fields
    are the keys of its file in conf/gedmd.
    """

    kind: ClassVar[str]  # names the class in conf/gedmd
    model_: Model

    @abstractmethod
    def check(self) -> None:
        """Refuse impossible hyperparameters, without any data."""

    @abstractmethod
    def fewest_samples(self, dt: float) -> int:
        """The fewest increments on which a fit makes sense."""

    @abstractmethod
    def _fit(self, series: Series) -> Model: ...

    def fit(self, series: Series) -> Self:
        """Fit a model to `series`. No increment crosses one of its gaps."""
        self._check_data(series)
        with serial_libraries():
            self.model_ = self._fit(series)
        return self

    def model_for_sampling(self, series: Series) -> Model:
        """A model that samples exactly as `fit`'s does, but whose generator may be cut short."""
        return self.fit(series).model_

    def _check_data(self, series: Series) -> None:
        if not isinstance(series, Series):
            raise InputError("fit takes a Series. Wrap an array as laserkoop.Series(array, dt=…).")
        self.check()
        increments, needed = len(series) - len(series.starts), self.fewest_samples(series.dt)
        if increments < needed:
            raise InputError(
                f"The fit needs at least {needed:,} increments, and the data has {increments:,}. "
                "Use a longer record, or a preprocessing that keeps more of it."
            )
        for name, column in zip(series.names, series.values.T, strict=True):
            if np.ptp(column) == 0:
                raise InputError(f"Column {name!r} is constant, so it has no dynamics to fit.")
