"""The balances tested against every term of the dictionary: Σ φ(past) (balance − ∫ c·ψ) ≈ 0."""

from dataclasses import dataclass

import numpy as np

from laserkoop.gedmd.weak import algebra
from laserkoop.gedmd.weak.balances import Balance, residuals
from laserkoop.gedmd.weak.windows import Chunk, Windows
from laserkoop.series import Floats

ROUNDING = 1e-11  # singular values below this share of the largest are rounding error


@dataclass(frozen=True)
class Problem:
    """One equation as least squares with unit noise: χ²(c) = |target − design c|²."""

    design: Floats  # (instruments, K)
    target: Floats


def whitening(covariance: Floats) -> Floats:
    """W with W C Wᵀ = I. Directions in which C is singular are left out."""
    spread = np.sqrt(covariance.diagonal())
    variances, axes = np.linalg.eigh(covariance / np.outer(spread, spread))
    kept = variances > ROUNDING * variances.max(initial=0)
    return (axes[:, kept] / np.sqrt(variances[kept])).T / spread


class Moments:
    """The sums for all equations of one balance, over the terms up to `degree`."""

    def __init__(
        self, windows: Windows, balance: Balance, degree: int, cross: Floats | None = None
    ) -> None:
        self.windows, self.balance, self.degree = windows, balance, degree
        # (K, K), instruments by integrated terms. It is the same for every balance.
        self.cross: Floats = np.zeros(()) if cross is None else cross
        self.targets: Floats = np.zeros(())  # (K, equations)
        for chunk in windows.chunks(degree):
            instruments = self._instruments(chunk)
            self.targets = self.targets + instruments @ balance(chunk).T
            if cross is None:
                self.cross = self.cross + instruments @ chunk.integral(chunk.terms).T

    def dense(self, degree: int) -> Floats:
        """The coefficients (equations, k) of all terms up to `degree`."""
        count = algebra.term_count(self.windows.record.dimension, min(degree, self.degree))
        solution = np.linalg.lstsq(self.cross[:count, :count], self.targets[:count], ROUNDING)[0]
        return np.asarray(solution.T, dtype=np.float64)

    def problems(self, pilot: Floats) -> list[Problem]:
        """Each equation, whitened by the spread of its batch sums about the `pilot` fit."""
        scores = np.concatenate(
            [
                chunk.batch_products(
                    self._instruments(chunk), residuals(chunk, self.balance, pilot)
                )
                for chunk in self.windows.chunks(self.degree)
            ]
        )
        # An estimated covariance inflates χ², by about this factor squared.
        shrink = 1 - len(self.cross) / len(scores)
        problems = []
        for sums, target in zip(scores.transpose(2, 0, 1), self.targets.T, strict=True):
            # The floor keeps a column that has no noise at all from fitting its rounding error.
            floor = 1e-22 * np.diag(np.abs(self.cross.diagonal()) + 1)
            whiten = shrink * whitening(sums.T @ sums + floor)
            problems.append(Problem(whiten @ self.cross, whiten @ target))
        return problems

    def _instruments(self, chunk: Chunk) -> Floats:
        # Tapered until they are bounded, or a few excursions would decide on the high powers.
        state = chunk.known(chunk.values)
        taper = np.exp(-self.degree / 2 * np.log(1 + (state**2).sum(axis=0) / (4 * len(state))))
        return chunk.known(chunk.terms) * (taper * chunk.unbroken)
