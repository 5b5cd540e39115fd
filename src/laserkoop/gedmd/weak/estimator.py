"""Generator EDMD in weak form, which needs no tuning."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from laserkoop.gedmd.estimator import Estimator
from laserkoop.gedmd.selection import thinned
from laserkoop.gedmd.weak.algebra import term_count
from laserkoop.gedmd.weak.assembly import assemble
from laserkoop.gedmd.weak.balances import drift_balance
from laserkoop.gedmd.weak.boundary import allow_for_boundary
from laserkoop.gedmd.weak.health import diagnose
from laserkoop.gedmd.weak.memory import find_memory
from laserkoop.gedmd.weak.model import WeakModel
from laserkoop.gedmd.weak.moments import Moments
from laserkoop.gedmd.weak.noise import Noise, find_noise
from laserkoop.gedmd.weak.refit import Fit, refit
from laserkoop.gedmd.weak.structure import choose_structure
from laserkoop.gedmd.weak.windows import RULES, Standardised, Windows
from laserkoop.problems import InputError, check_memory, check_number, warn
from laserkoop.series import Series
from laserkoop.support import progress
from laserkoop.support.arguments import checked_arguments

MOST_COLUMNS = 6
MOST_ROWS = 50_000_000
MOST_DEGREE = 10
MOST_TERMS = 210  # degree 4 in six dimensions
_AUTOMATIC_TERMS = 84  # degree 3 in six dimensions
_BATCHES_PER_TERM = 5  # fewer would not determine the covariance of the terms' sums


@checked_arguments
@dataclass(eq=False, repr=False)
class WeakGEDMD(Estimator):
    """Sparse polynomial b and A in dX = b dt + σ dW, A = σσᵀ, with standard errors.

    Solves Σ φ(X_t) [f(X_{t+dt}) − f(X_t) − ∫ Lf ds] = 0 for f = x and f = x xᵀ, where
    L = b·∇ + ½ A:∇∇ is the generator and functions φ of the past serve as instruments. `fit` takes
    a series of 1 to 6 columns and at least 100 increments, and leaves a `WeakModel` in ``model_``,
    in the units of the series. It warns of memory, strong measurement noise and a coarse step.

    Args:
        degree: the dictionary's degree, 1 to 10. None chooses it from the data.
        max_degree: the highest degree that this choice considers. It is lowered for many
            columns or few rows.
        sparse: keep only the terms that the data demands.
        correct_sampling: integrate Lf to sixth order in dt, instead of by Euler's rule, and allow
            for data that is no diffusion within a step of its boundary.
        correct_noise: allow for white measurement noise, if the data shows any.
        seed: for the model's restart points and its check. The equations do not depend on it.

    Raises:
        InputError: an argument is misspelt. Its value is checked by `check` and by `fit`.

    Examples:
        >>> import numpy as np
        >>> import laserkoop as lk
        >>> x, kicks = np.zeros(20_000), np.random.default_rng(0).normal(size=20_000)
        >>> for k in range(1, len(x)):  # dX = −X dt + √2 dW
        ...     x[k] = np.exp(-0.1) * x[k - 1] + np.sqrt(1 - np.exp(-0.2)) * kicks[k]
        >>> model = lk.WeakGEDMD().fit(lk.Series(x, dt=0.1)).model_
        >>> model.drift([1.0]).round(), model.diffusion([1.0]).round()
        (array([[-1.]]), array([[[2.]]]))
    """

    kind: ClassVar[str] = "weak"
    search_space: ClassVar[dict[str, Any]] = {
        "max_degree": {"low": 1, "high": 7},
        "sparse": [True, False],
    }

    degree: int | None = None
    max_degree: int = 5
    sparse: bool = True
    correct_sampling: bool = True
    correct_noise: bool = True
    seed: int = 0

    def check(self) -> None:
        if self.degree is not None:
            check_number("degree", self.degree, least=1, most=MOST_DEGREE, whole=True)
        check_number("max_degree", self.max_degree, least=1, most=MOST_DEGREE, whole=True)
        check_number("seed", self.seed, least=0, whole=True)
        for key in ("sparse", "correct_sampling", "correct_noise"):
            if not isinstance(value := getattr(self, key), bool | np.bool_):
                raise InputError(f"must be true or false, not {value!r}.", key)

    def fewest_samples(self, dt: float) -> int:
        return 100

    def _fit(self, series: Series) -> WeakModel:
        _check_data(series)
        record = Standardised(series)
        degree = self._dictionary_degree(record)
        with progress.task("Fitting equations", 4) as advance:
            moments, noise = self._drift_moments(record, degree)
            advance(1)
            # Noise that is left in makes A a wrong measure of each sample's worth.
            weighted = self.correct_noise or not noise.variance.any()
            fit, misfit = self._equations(moments, weighted), 0.0
            advance(1)
            if weighted and self.correct_sampling:
                fit, misfit = allow_for_boundary(moments, fit, self._equations)
            advance(1)
            memory = find_memory(fit.windows, fit.drift.standard, fit.structure.degree)
            model = assemble(series, fit, self.seed)
            diagnostics = diagnose(model, series, noise, memory, misfit, self.seed)
            advance(1)
        return replace(model, diagnostics=diagnostics)

    def _equations(self, moments: Moments, weighted: bool) -> Fit:
        structure = choose_structure(moments, self.sparse, self.degree is not None)
        fit = refit(moments.windows, structure, weighted)
        if self.sparse:
            # A term that owes its place to chance seldom survives other weights.
            confirmed = structure.pruned(fit.drift.evidence + fit.diffusion.evidence, discount=0.5)
            if confirmed.terms != structure.terms:
                return refit(moments.windows, confirmed, weighted)
        return fit

    def _dictionary_degree(self, record: Standardised) -> int:
        supported = record.batches // _BATCHES_PER_TERM
        if self.degree is None:
            most = min(supported, _AUTOMATIC_TERMS)
            degrees = range(1, self.max_degree + 1)
            return max((p for p in degrees if term_count(record.dimension, p) <= most), default=1)
        terms = term_count(record.dimension, self.degree)
        most = min(record.batches // 2, MOST_TERMS)
        if terms > most:
            limit = "the limit is" if most == MOST_TERMS else "a record of this length supports"
            raise InputError(
                f"{self.degree} gives {terms:,} terms in {record.dimension} dimensions, and "
                f"{limit} {most}. Lower it, or leave it to be chosen.",
                "degree",
            )
        return self.degree

    def _drift_moments(self, record: Standardised, degree: int) -> tuple[Moments, Noise]:
        """The sums over the best windows that the segments have room for, and the noise found."""

        def over(windows: Windows) -> Moments:
            return Moments(windows, drift_balance, degree)

        def longest(margin: int, share: float) -> Windows:
            rules = RULES[1:] if self.correct_sampling else RULES[:1]
            fitting = [rule for rule in rules if record.share(len(rule) - 1 + margin) >= share]
            return Windows(record, fitting[-1] if fitting else rules[0])

        plain = longest(margin=0, share=0.85)
        # The correction for noise needs one more sample at each end of a window.
        if record.share(3) < 0.2:
            if self.correct_noise:
                warn(
                    "The trajectories are too short to tell measurement noise from diffusion, "
                    "which takes four samples in a row. Any such noise inflates the equations."
                )
            return over(plain), Noise.none(record.dimension)
        roomy = longest(margin=2, share=0.7)
        moments = over(roomy)
        noise = find_noise(moments)
        if self.correct_noise and noise.variance.any():
            return over(replace(roomy, noise=noise.variance)), noise
        if noise.strong:
            # The quadrature would read the noise as motion, so leave plain least squares.
            return over(Windows(record, RULES[0])), noise
        return (moments if plain.rule == roomy.rule else over(plain)), noise


def _check_data(series: Series) -> None:
    rows, columns = series.values.shape
    if columns > MOST_COLUMNS:
        raise InputError(
            f"The weak-form estimator takes at most {MOST_COLUMNS} columns, and the data has "
            f"{columns:,}. Choose some of them, or their leading principal components."
        )
    if rows > MOST_ROWS:
        raise InputError(
            f"The weak-form estimator takes at most {MOST_ROWS:,} rows, and the data has "
            f"{rows:,}. Use a part of the record."
        )
    check_memory(rows * (16 * columns + 32), "The fit", "Use a part of the record.")
    for name, column in zip(series.names, series.values.T, strict=True):
        if not 1e-25 < np.ptp(column) < 1e25:
            raise InputError(
                f"Column {name!r} spans {np.ptp(column):.3g}, and its powers would leave the "
                "range of floating point. Give it in other units."
            )
    rows_seen = thinned(series.values)
    if columns > 1 and np.ptp(rows_seen, axis=0).all():
        variances, axes = np.linalg.eigh(np.corrcoef(rows_seen, rowvar=False))
        if variances[0] < 1e-10:
            tied = [name for name, w in zip(series.names, axes[:, 0], strict=True) if abs(w) > 1e-3]
            raise InputError(
                f"Columns {', '.join(map(repr, tied))} are linearly dependent, so their terms "
                "cannot be told apart. Leave one of them out."
            )
