"""An estimator of one's own: least squares on the increments."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import laserkoop as lk


@dataclass
class LeastSquares(lk.Estimator):
    degree: int = 3
    search_space: ClassVar[dict] = {"degree": [1, 2, 3, 4, 5]}

    def fit(self, series):
        states, steps = series.increments()
        terms = lk.PolynomialModel.dictionary(states, self.degree)
        products = (steps[:, :, None] * steps[:, None, :]).reshape(len(steps), -1)
        drift = np.linalg.lstsq(terms, steps / series.dt)[0].T
        diffusion = np.linalg.lstsq(terms, products / series.dt)[0].T
        diffusion = diffusion.reshape(series.dimension, series.dimension, -1)
        self.model_ = lk.PolynomialModel.from_coefficients(series, drift, diffusion)
        return self
