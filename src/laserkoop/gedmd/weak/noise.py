"""Measurement noise, found from the way each increment undoes part of the one before."""

from dataclasses import dataclass, replace

import numpy as np

from laserkoop.gedmd import monomials
from laserkoop.gedmd.weak import algebra
from laserkoop.gedmd.weak.balances import drift_balance, residuals
from laserkoop.gedmd.weak.moments import Moments
from laserkoop.gedmd.weak.structure import rough_drift
from laserkoop.gedmd.weak.windows import Windows
from laserkoop.series import Floats

_DETECTED = 3.5  # standard errors, in any column
_PRESENT = 2.0  # standard errors, in each column once noise is detected
_STRONG = 0.5  # of the mean squared increment


@dataclass(frozen=True)
class Noise:
    """White measurement noise in each column, (d,)."""

    variance: Floats  # in standard units
    share: Floats  # of the mean squared increment

    @property
    def strong(self) -> bool:
        return bool(self.share.max() > _STRONG)

    @classmethod
    def none(cls, dimension: int) -> "Noise":
        return cls(np.zeros(dimension), np.zeros(dimension))


def find_noise(plain: Moments) -> Noise:
    """The variance R in E[ΔY₋₁ (ΔY₀ − ∫ b)] = −R (1 + w₀ ∂b), or zero if that is insignificant.

    w₀ is the first quadrature weight, and b a first fit. `plain` holds the drift's sums
    without allowance for noise.
    """
    dimension, degree = plain.windows.record.dimension, plain.degree
    lagged = replace(plain.windows, noise=np.zeros(dimension))
    # Lagged instruments are weak at a coarse step, so the test uses the fit without them.
    if _reversal(lagged, plain.dense(degree), degree)[1].max() < _DETECTED:
        return Noise.none(dimension)
    drift = rough_drift(Moments(lagged, drift_balance, degree))
    variance, score, squares = _reversal(lagged, drift, degree)
    # Noise cannot exceed the column's variance, nor half of the squared increment.
    variance = np.where(score > _PRESENT, np.minimum(variance, np.minimum(squares / 2, 1.0)), 0.0)
    return Noise(variance, 2 * variance / np.maximum(squares, np.finfo(float).tiny))


def _reversal(lagged: Windows, drift: Floats, degree: int) -> tuple[Floats, Floats, Floats]:
    """For each column: R, R in standard errors, and the mean squared increment."""
    dimension = lagged.record.dimension
    derivatives = algebra.differentiation(monomials.exponents_up_to(dimension, degree))
    slopes = np.einsum("ik,ikl->il", drift, derivatives)
    products, (slope, squares), count = [], np.zeros((2, dimension)), 0.0
    for chunk in lagged.chunks(degree):
        misfit = residuals(chunk, drift_balance, drift)
        products.append(chunk.batch_sums(-chunk.increment(-1) * misfit))
        slope += chunk.at(chunk.polynomials(slopes), 0) @ chunk.unbroken
        squares += chunk.increment() ** 2 @ chunk.unbroken
        count += chunk.unbroken.sum()
    sums = np.concatenate(products)
    total = sums.sum(axis=0)
    error = np.sqrt(len(sums)) * sums.std(axis=0) + 1e-15 * count
    gain = np.maximum(1 + lagged.rule[0] * slope / count, 0.25)
    return total / count / gain, total / error, squares / count
