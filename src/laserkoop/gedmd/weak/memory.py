"""A test of the Markov property: nothing in the past may predict what the drift leaves over."""

from dataclasses import dataclass

import numpy as np

from laserkoop.gedmd.weak.balances import drift_balance, residuals
from laserkoop.gedmd.weak.windows import Windows
from laserkoop.series import Floats

_LAGS = (1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144, 233, 377, 610)
_SIGNIFICANT = 5.0  # standard errors; chance gives about 2.5 in two dimensions and 3.3 in six
_NOTICEABLE = 0.01  # a long record makes even a harmless correlation significant
_EXPLAINED = 1e-8  # of the squared increments: a column without noise leaves only rounding


@dataclass(frozen=True)
class MarkovTest:
    """The most significant correlation between a residual and an earlier displacement."""

    score: float  # in standard errors
    correlation: float
    lag: int  # the steps that the displacement spans

    @property
    def found(self) -> bool:
        return self.score > _SIGNIFICANT and abs(self.correlation) > _NOTICEABLE


def find_memory(windows: Windows, drift: Floats, degree: int) -> MarkovTest:
    """Correlate the residuals of `drift` (d, K) with the moves over the last 1 to 610 steps."""
    dimension = windows.record.dimension
    shape = (len(_LAGS) * dimension, dimension)
    total, squares = np.zeros((2, *shape))
    past_power, (residual_power, step_power) = np.zeros(shape[0]), np.zeros((2, dimension))
    for chunk in windows.chunks(degree):
        # Signs, or a few large excursions would set the test's variance and blunt it.
        past = np.sign(np.concatenate([chunk.displacement(lag) for lag in _LAGS]))
        misfit = residuals(chunk, drift_balance, drift)
        sums = chunk.batch_products(past, misfit)
        total += sums.sum(axis=0)
        squares += (sums**2).sum(axis=0)
        past_power += past**2 @ chunk.unbroken
        residual_power += (misfit**2).sum(axis=1)
        step_power += chunk.increment() ** 2 @ chunk.unbroken
    variance = np.maximum(squares - total**2 / windows.record.batches, 1e-6 * squares)
    scores = np.abs(total) / np.sqrt(variance + 1e-20)
    scores[:, residual_power < _EXPLAINED * step_power] = 0.0
    row, column = np.unravel_index(scores.argmax(), shape)
    correlation = total[row, column] / np.sqrt(past_power[row] * residual_power[column] + 1e-20)
    return MarkovTest(float(scores[row, column]), float(correlation), _LAGS[row // dimension])
