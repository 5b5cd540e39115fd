"""A stochastic delay equation that is linear within each of several regimes."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from laserkoop.gedmd.delay import sampler
from laserkoop.gedmd.model import LabelledMatrix, Model, Walk
from laserkoop.gedmd.sampler import random_rows
from laserkoop.kernels.streams import Streams
from laserkoop.series import Floats, Integers


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class DelayModel(Model):
    """In each regime, the increment is linear in the lagged states, plus Gaussian noise."""

    kind: ClassVar[str] = "delay"

    lags: Integers
    centres: Floats
    coefficients: Floats
    roots: Floats

    @property
    def n_terms(self) -> int:
        return int(np.count_nonzero(self.coefficients) + np.count_nonzero(self.roots))

    @property
    def generator(self) -> Floats:
        return self.coefficients.reshape(-1, self.coefficients.shape[2]) / self.dt

    def drift(self, points: ArrayLike) -> Floats:
        rows = self._as_points(points)
        terms = np.column_stack([np.ones(len(rows)), np.tile(rows, len(self.lags))])
        return np.einsum("nik,nk->ni", self.coefficients[self._regimes(rows)], terms) / self.dt

    def diffusion(self, points: ArrayLike) -> Floats:
        roots = self.roots[self._regimes(self._as_points(points))]
        return roots @ roots.transpose(0, 2, 1) / self.dt

    def equations(self, latex: bool = False) -> str:
        return f"{len(self.centres)} linear regimes, with lags of {self.lags.tolist()} steps"

    def labelled_generator(self) -> LabelledMatrix:
        rows = [f"{name} in regime {r}" for r in range(len(self.centres)) for name in self.names]
        terms = [f"{name}(t - {lag * self.dt:g})" for lag in self.lags for name in self.names]
        return LabelledMatrix(self.generator, rows, ["1", *terms])

    def start(self, streams: Streams) -> Floats:
        points = self.training_points[random_rows(streams, len(self.training_points))]
        states = np.repeat(points[:, None], self.lags.max() + 2, axis=1)
        states[:, -1] = 0
        return states

    def advance(self, states: Floats, streams: Streams, steps: int) -> Walk:
        path = np.empty((len(states), steps, self.dimension))
        bounds = np.array([self.lower, self.upper])
        sampler.walk(
            self.lags, self.centres, self.coefficients, self.roots, bounds, states, streams, path
        )
        return Walk(path, np.zeros(path.shape[:2], dtype=bool), 0.0)

    def _regimes(self, rows: Floats) -> Integers:
        return ((np.tile(rows, 2)[:, None] - self.centres) ** 2).sum(axis=2).argmin(axis=1)
