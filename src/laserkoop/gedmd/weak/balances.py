"""What the integrals of b and A over one step equal, on average and given the past.

Dynkin's formula, E[f(X₁) − f(X₀) − ∫₀¹ Lf(X_s) ds | past] = 0, gives both: with f = x for b, and
with f = (x − X₀)(x − X₀)ᵀ for A.
"""

from collections.abc import Callable

import numpy as np

from laserkoop.gedmd.weak import algebra
from laserkoop.gedmd.weak.windows import Chunk
from laserkoop.series import Floats, Integers

Balance = Callable[[Chunk], Floats]  # (equations, n)


def drift_balance(chunk: Chunk) -> Floats:
    """ΔX, which balances ∫ b."""
    return chunk.increment()


def residuals(chunk: Chunk, balance: Balance, coefficients: Floats) -> Floats:
    """What the polynomials (equations, k) leave unexplained; zero across a gap."""
    return (balance(chunk) - chunk.integral(chunk.polynomials(coefficients))) * chunk.unbroken


class Transport:
    """∫ (X_s − X₀)_i f(X_s) ds for polynomials f: what a drift f adds to a squared increment."""

    def __init__(self, coefficients: Floats, exponents: Integers) -> None:
        self._coefficients = coefficients
        self._gradients = coefficients @ algebra.differentiation(exponents)

    def __call__(self, chunk: Chunk) -> list[Floats]:
        """One array (polynomials, n) for each axis i."""
        noise, values = chunk.windows.noise, chunk.polynomials(self._coefficients)
        integral = chunk.integral(values)
        parts = [chunk.integral(x * values) - chunk.at(x, 0) * integral for x in chunk.values]
        if noise is not None:
            following = chunk.integral(values, 1)
            for axis, step in enumerate(chunk.increment()):
                # The drift's part in the product of this increment and the next.
                parts[axis] += step * following
                # Stein's lemma: noise that enters both factors adds its variance times ∂f.
                parts[axis] -= chunk.at(chunk.polynomials(noise[axis] * self._gradients[axis]), 1)
        return parts


def diffusion_balance(drift: Floats, exponents: Integers) -> Balance:
    """ΔX ΔXᵀ less the drift's part, which balances ∫ A. One row for each i ≤ j.

    Measurement noise adds twice its covariance to the square, and takes it once from the product
    of successive increments. Adding that product cancels it, even if it varies with the state.
    """
    transport = Transport(drift, exponents)
    i, j = np.triu_indices(len(drift))

    def balance(chunk: Chunk) -> Floats:
        step = chunk.increment()
        partner = 0.5 * step + chunk.increment(1) if chunk.windows.lag else 0.5 * step
        half = step[:, None] * partner - np.array(transport(chunk))
        return half[i, j] + half[j, i]

    return balance
