"""The paper's estimator, and its choice among candidate fits."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from laserkoop.gedmd import monomials, selection
from laserkoop.gedmd.estimator import Estimator
from laserkoop.gedmd.model import fields_from
from laserkoop.gedmd.paper.kmeans import k_means
from laserkoop.gedmd.paper.lasso import lasso
from laserkoop.gedmd.paper.mixture import fit_mixture
from laserkoop.gedmd.paper.moments import LocalMoments
from laserkoop.gedmd.polynomial import PolynomialModel
from laserkoop.problems import InputError, check_number
from laserkoop.series import Floats, Series
from laserkoop.support import progress, seeds
from laserkoop.support.arguments import checked_arguments
from laserkoop.support.threads import map_threads, serial_libraries

MOST_TERMS = 1000
_MOST_ROUNDS = 4  # of `candidates` fits each
_TRIAL_ROWS = 300_000
_REMEDY = "Try more candidates, another lam or a lower degree, or the weak or delay estimator."


class _Candidate(NamedTuple):
    model: PolynomialModel
    design: Floats  # ψ at the representative points
    remaining: Floats  # Lψ there, for the rows that are not fitted yet
    converged: bool
    sample: Series
    distance: float
    usable: bool

    def rank(self) -> tuple[bool, bool, float]:
        stuck = self.sample.has_leader and selection.never_switches(self.sample)
        return not self.usable, stuck, self.distance


@checked_arguments
@dataclass(eq=False, repr=False)
class GEDMD(Estimator):
    """Generator EDMD with kernel-weighted moments, as in Fukushi and Ohkubo.

    At `n_points` k-means centres, b = ⟨Δx⟩ / dt and A = ⟨Δx Δxᵀ⟩ / dt are kernel averages of
    nearby increments. They give Lψ = b·∇ψ + ½ A:∇∇ψ for the monomials ψ, and LASSO finds the matrix
    M that minimises |Lψ − M ψ|² / 2N_r + λ |M|₁, row by row. The model's b and A are read from M.

    A single fit is a lottery, so read ``model_.diagnostics["training_ks"]`` first.

    Args:
        lam: λ in scikit-learn's LASSO objective, on unscaled monomials. It depends on the units of
            the data and of time; the default suits low-pass correlations in ns.
        beta: the factor on the kernel's bandwidth.
        n_points: N_r, the representative points.
        degree: of the monomials; at least 2, because A is read from the quadratic rows.
        candidates: fits from different k-means seeds. The nearest to the training data is kept.
            If all collapse to a point or never switch, as many are drawn again, up to three times.
            1 is a single fit.
        max_iter: the limit on LASSO's sweeps. It is usually reached, so it shapes the result.
        components: the most that the mixture may use.
        subsample: the rows on which both clusterings are fitted. Averages use every row.
        seed: for every random choice of the fit.

    Attributes:
        model_: the `PolynomialModel` of the last `fit`.

    Raises:
        InputError: from `fit`, if a hyperparameter is impossible or the series is too short.

    Examples:
        >>> import numpy as np
        >>> from scipy.signal import lfilter
        >>> import laserkoop as lk
        >>> kicks = 0.1 * np.random.default_rng(0).normal(size=100_000)
        >>> series = lk.Series(lfilter([1], [1, -0.99], kicks), dt=0.01)  # dx = −x dt + dW
        >>> estimator = lk.GEDMD(degree=2, n_points=20, beta=8, candidates=1, subsample=1000)
        >>> estimator.fit(series).model_.labelled_generator().rows
        ['1', 'x1', 'x1^2']
    """

    kind: ClassVar[str] = "paper"
    search_space: ClassVar[dict[str, Any]] = {
        "lam": {"low": 1e-10, "high": 1e-4, "log": True},
        "beta": {"low": 0.25, "high": 8.0, "log": True},
        "n_points": {"low": 30, "high": 400, "log": True},
        "degree": {"low": 2, "high": 12},
    }

    lam: float = 5e-7
    beta: float = 1.0
    n_points: int = 100
    degree: int = 10
    candidates: int = 8
    max_iter: int = 10_000
    components: int = 10
    subsample: int = 10_000
    seed: int = 0

    def check(self) -> None:
        check_number("lam", self.lam, least=0)
        check_number("beta", self.beta, least=1e-6, most=1e6)
        check_number("n_points", self.n_points, least=2, most=3000, whole=True)
        check_number("degree", self.degree, least=2, most=40, whole=True)
        check_number("candidates", self.candidates, least=1, most=1000, whole=True)
        check_number("max_iter", self.max_iter, least=1, whole=True)
        check_number("components", self.components, least=1, most=100, whole=True)
        check_number("subsample", self.subsample, least=100, whole=True)
        check_number("seed", self.seed, least=0, whole=True)

    def fewest_samples(self, dt: float) -> int:
        return 10 * max(self.n_points, self.components)

    def model_for_sampling(self, series: Series) -> PolynomialModel:
        self._check_data(series)
        with serial_libraries():
            return self._fit(series, whole=False)

    def _fit(self, series: Series, whole: bool = True) -> PolynomialModel:
        terms = math.comb(series.dimension + self.degree, self.degree)
        if terms > MOST_TERMS:
            raise InputError(
                f"is {self.degree}, which gives {terms:,} monomials in {series.dimension} "
                f"dimensions. The limit is {MOST_TERMS:,}. Lower it.",
                "degree",
            )
        if np.abs(series.values).max() > 1e140 ** (1 / self.degree):
            raise InputError(
                f"is {self.degree}, and such powers of this data overflow. Rescale it.", "degree"
            )
        shared, yardstick = fields_from(series, self.seed), selection.Yardstick(series)
        with progress.task("Fitting the model", self.candidates + 2) as advance:
            best, rounds = self._round(series, shared, yardstick, self.seed, advance), 1
            # A single fit stays a single fit.
            while not best.usable and self.candidates > 1 and rounds < _MOST_ROUNDS:
                seed, rounds = seeds.derive(self.seed, "round", rounds), rounds + 1
                fresh = self._round(series, shared, yardstick, seed, lambda _: None)
                best = min(best, fresh, key=_Candidate.rank)
            rest, _ = lasso(
                best.design, best.remaining[:, : None if whole else 0], self.lam, self.max_iter
            )
            advance(1)
        selection.warn_if_unfit(best.distance, best.sample, _REMEDY)
        diagnostics = {
            "training_ks": best.distance,
            "lasso_converged": float(best.converged),
            "candidates": float(rounds * self.candidates),
        }
        generator = np.vstack([best.model.generator, rest])
        return replace(best.model, generator=generator, diagnostics=diagnostics)

    def _round(
        self,
        series: Series,
        shared: dict[str, Any],
        yardstick: selection.Yardstick,
        seed: int,
        advance: Callable[[int], None],
    ) -> _Candidate:
        """The best of `candidates` fits that share one subsample and one mixture."""
        rows = self._subsample(series, seed)
        _, first = k_means(rows, self.components, seeds.generator(seed, "mixture"))
        moments = LocalMoments(series, fit_mixture(rows, self.components, first), self.beta)
        advance(1)

        def attempt(number: int) -> _Candidate:
            own = seeds.derive(seed, "candidate", number)
            points, _ = k_means(rows, self.n_points, seeds.generator(own, "points"))
            candidate = self._candidate(points, moments, shared, yardstick, own)
            advance(1)
            return candidate

        return min(map_threads(attempt, range(self.candidates)), key=_Candidate.rank)

    def _subsample(self, series: Series, seed: int) -> Floats:
        rows = series.unbroken()
        size = min(len(rows), max(self.subsample, 10 * self.n_points))
        chosen = seeds.generator(seed, "subsample").choice(rows, size, replace=False)
        values = series.values[chosen]
        distinct = len(np.unique(values, axis=0))
        if distinct < max(self.n_points, self.components):
            raise InputError(
                f"is {self.n_points}, but the data has only {distinct} distinct values.", "n_points"
            )
        return values

    def _candidate(
        self,
        points: Floats,
        moments: LocalMoments,
        shared: dict[str, Any],
        yardstick: selection.Yardstick,
        seed: int,
    ) -> _Candidate:
        dimension = points.shape[1]
        exponents = monomials.exponents_up_to(dimension, self.degree)
        design = monomials.evaluate(exponents, points)
        targets = monomials.apply_generator(exponents, points, *moments.at(points))
        # b and A need only the rows up to degree 2, so the rest waits for the winner.
        quadratic = math.comb(dimension + 2, 2)
        rows, converged = lasso(design, targets[:, :quadratic], self.lam, self.max_iter)
        model = model_from_generator(rows, self.degree, shared)
        sample = model.sample(_TRIAL_ROWS, seed)
        verdict = yardstick.distance(sample), yardstick.is_usable(sample)
        return _Candidate(model, design, targets[:, quadratic:], converged, sample, *verdict)


def model_from_generator(generator: Floats, degree: int, shared: dict[str, Any]) -> PolynomialModel:
    """Read b_i = L x_i and A_ij = L(x_i x_j) − x_j b_i − x_i b_j from the generator's rows."""
    dimension, terms = len(shared["names"]), generator.shape[1]
    exponents = monomials.exponents_up_to(dimension, degree + 1)
    place, unit = monomials.positions(exponents), np.eye(dimension, dtype=np.int64)
    times = [[place[tuple(row + axis)] for row in exponents[:terms]] for axis in unit]
    rows = np.pad(generator, [(0, 0), (0, len(exponents) - terms)])
    drift = rows[1 : 1 + dimension]
    diffusion = np.empty((dimension, dimension, len(exponents)))
    for i, j in zip(*np.triu_indices(dimension), strict=True):
        entry = rows[place[tuple(unit[i] + unit[j])]].copy()
        entry[times[j]] -= drift[i, :terms]
        entry[times[i]] -= drift[j, :terms]
        diffusion[i, j] = diffusion[j, i] = entry
    return PolynomialModel(
        **shared,
        exponents=exponents,
        drift_coefficients=drift,
        diffusion_coefficients=diffusion,
        centre=np.zeros(dimension),
        scale=np.ones(dimension),
        generator=generator,
        generator_exponents=exponents[:terms],
    )
