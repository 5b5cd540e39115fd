"""The estimator for series that remember what happened one delay ago."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from sklearn.cluster import KMeans

from laserkoop import seeds
from laserkoop.gedmd.delay.model import DelayModel
from laserkoop.gedmd.estimator import Estimator
from laserkoop.gedmd.model import fields_from
from laserkoop.gedmd.selection import Yardstick
from laserkoop.problems import InputError, check_number
from laserkoop.series import Series


@dataclass(eq=False, repr=False)
class DelayGEDMD(Estimator):
    """Regress each increment on the state now and about `delay` ago, regime by regime."""

    kind: ClassVar[str] = "delay"

    delay: float | None = None
    regimes: int = 32
    seed: int = 0

    def check(self) -> None:
        if self.delay is not None:
            check_number("delay", self.delay, above=0)
        check_number("regimes", self.regimes, least=1, whole=True)

    def fewest_samples(self, dt: float) -> int:
        return 1000 + 10 * round((self.delay or 0) / dt)

    def _fit(self, series: Series) -> DelayModel:
        if self.delay is None:
            raise InputError("is needed, in the series' time unit.", "delay")
        lag = max(1, round(self.delay / series.dt))
        lags = np.array([0, lag, 1, 10, abs(lag - 10), lag - 1, lag + 1, lag + 10])
        rows = series.unbroken(lags.max())
        terms = np.column_stack([np.ones(len(rows)), *(series.values[rows - k] for k in lags)])
        steps = series.values[rows + 1] - series.values[rows]
        place = terms[:, 1 : 1 + 2 * series.dimension]
        clusters = KMeans(self.regimes, random_state=seeds.derive(self.seed, "regimes") % 2**32)
        labels = clusters.fit(place[:: 1 + len(rows) // 20_000]).predict(place)
        coefficients, roots = [], []
        for regime in range(self.regimes):
            inside = labels == regime
            solution = np.linalg.lstsq(terms[inside], steps[inside])[0]
            errors = steps[inside] - terms[inside] @ solution
            values, vectors = np.linalg.eigh(errors.T @ errors / len(errors))
            coefficients.append(solution.T)
            roots.append(vectors * np.sqrt(np.maximum(values, 0)))
        model = DelayModel(
            **fields_from(series, self.seed),
            lags=lags,
            centres=clusters.cluster_centers_,
            coefficients=np.array(coefficients),
            roots=np.array(roots),
        )
        distance = Yardstick(series).distance(model.sample(len(series), self.seed))
        return replace(model, diagnostics={"training_ks": distance})
