"""What every estimator shares."""

import inspect
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np

from laserkoop.analysis import flaws
from laserkoop.gedmd import selection
from laserkoop.gedmd.model import Model
from laserkoop.problems import InputError, nearest, warn
from laserkoop.series import CORRELATION_NAMES, Series, checked
from laserkoop.support import seeds
from laserkoop.support.threads import serial_libraries

_JUDGED_ROWS = 100_000


class Estimator:
    """The base class of the ``gedmd`` group: hyperparameters, and a way to fit a `Model`.

    Subclass it as a dataclass, and define `fit` in scikit-learn's manner: leave the model in
    ``model_`` and return ``self``. The fields are its config keys. One named ``seed`` gets the
    run's seed, and one named ``delay`` that is None gets the lasers' delay.

    Attributes:
        model_: the result of the last `fit`.
        search_space: a class attribute; what ``laserkoop tune`` searches by default. For each key
            it gives a list of choices, or a range as ``{"low": …, "high": …, "log": True}``.

    Examples:
        >>> from dataclasses import dataclass
        >>> import numpy as np
        >>> import laserkoop as lk
        >>> @dataclass
        ... class PureNoise(lk.Estimator):
        ...     def fit(self, series):
        ...         _, steps = series.increments()
        ...         noise = (steps.T @ steps / len(steps) / series.dt)[:, :, None]
        ...         drift = np.zeros((series.dimension, 1))
        ...         self.model_ = lk.PolynomialModel.from_coefficients(series, drift, noise)
        ...         return self
        >>> PureNoise().fit(lk.Series([0, 1, 0, 1], dt=0.5)).model_.diffusion([0.5])
        array([[[2.]]])
    """

    kind: ClassVar[str] = "own"  # names one of ours in conf/gedmd
    search_space: ClassVar[dict[str, Any]] = {}
    model_: Model

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # A parent's short cut would pass over this class's own way to fit.
        if {"fit", "_fit"} & vars(cls).keys() and "model_for_sampling" not in vars(cls):
            cls.model_for_sampling = Estimator.model_for_sampling  # type: ignore[method-assign]

    def __repr__(self) -> str:
        listed = ", ".join(f"{key}={value!r}" for key, value in self.get_params().items())
        return f"{type(self).__name__}({listed})"

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The hyperparameters, as scikit-learn's `clone` asks for them.

        Args:
            deep: has no effect, since no estimator holds another.

        Returns:
            Each argument of the class, with its value.

        Examples:
            >>> import laserkoop as lk
            >>> lk.GEDMD(degree=4).get_params()["degree"]
            4
        """
        arguments = inspect.signature(type(self)).parameters
        return {key: getattr(self, key) for key in arguments if hasattr(self, key)}

    def set_params(self, **params: Any) -> Self:
        """Change hyperparameters in place.

        Args:
            **params: new values, by name.

        Returns:
            This estimator.

        Raises:
            InputError: a name is not one of its hyperparameters.

        Examples:
            >>> import laserkoop as lk
            >>> lk.GEDMD().set_params(degree=4).degree
            4
        """
        known = self.get_params()
        for key in params.keys() - known.keys():
            raise InputError(f"is not a key of {type(self).__name__}.{nearest(key, known)}", key)
        vars(self).update(params)
        return self

    def check(self) -> None:
        """Refuse impossible hyperparameters. A command calls this before any long work.

        Raises:
            InputError: names the key at fault. By default, nothing is refused.

        Examples:
            >>> import laserkoop as lk
            >>> lk.GEDMD(degree=1).check()
            Traceback (most recent call last):
            laserkoop.problems.InputError: degree must be at least 2, not 1...
        """

    def fewest_samples(self, dt: float) -> int:
        """The fewest increments on which a fit makes sense.

        Args:
            dt: the series' step, in its own unit of time.

        Returns:
            That number; 2 by default.

        Examples:
            >>> import laserkoop as lk
            >>> lk.GEDMD().fewest_samples(0.1) > 2
            True
        """
        return 2

    def fit(self, series: Series) -> Self:
        """Fit a model, and leave it in ``model_``. No increment crosses a gap.

        Args:
            series: n rows of d columns.

        Returns:
            This estimator.

        Raises:
            InputError: a hyperparameter is impossible, or the series is too short or has a
                constant column.

        Examples:
            >>> import numpy as np
            >>> import laserkoop as lk
            >>> walk = np.random.default_rng(0).normal(size=5000).cumsum()
            >>> lk.WeakGEDMD(degree=2).fit(lk.Series(walk, dt=1)).model_.dimension
            1
        """
        self._check_data(series)
        with serial_libraries():
            self.model_ = self._fit(series)
        return self

    def _fit(self, series: Series) -> Model:
        raise InputError(f"{type(self).__name__} must define fit(series).")

    def model_for_sampling(self, series: Series) -> Model:
        """Internal: a model that samples as `fit`'s does; its generator may be cut short."""
        return fitted(self, series)

    def _check_data(self, series: Series) -> None:
        checked(series)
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
        if (series.names, series.time_unit, series.holds) == (CORRELATION_NAMES, "ns", None):
            warn(
                "C1 and C2 are fitted as plain signals. If they are two lasers' correlations, say "
                'so with Series(…, holds="pair"); if not, with holds="signals".'
            )
        if not series.has_leader:
            flaws.warn_of_flaws(series)


def fitted(estimator: Estimator, series: Series, **inputs: Any) -> Model:
    """Any estimator's model, with the checks and the diagnosis that ours make themselves."""
    estimator._check_data(series)
    with serial_libraries(), flaws.already_told():
        estimator.fit(series, **inputs)
    name, model = type(estimator).__name__, getattr(estimator, "model_", None)
    if not isinstance(model, Model):
        raise InputError(f"{name}.fit must leave a laserkoop.Model in self.model_.")
    if model.dimension != series.dimension or not np.isclose(model.dt, series.dt, 1e-9, 0):
        raise InputError(
            f"{name} gave a model of {model.dimension} columns at a step of {model.dt:g}, for a "
            f"series of {series.dimension} at {series.dt:g}. They must agree."
        )
    if model.holds != series.holds:
        model = replace(model, holds=series.holds)
    # A subclass that changes its parent's model would inherit the parent's verdict on it.
    if "training_ks" not in model.diagnostics or not type(estimator).fit.__module__.startswith(
        "laserkoop."
    ):
        seed = seeds.derive(getattr(estimator, "seed", 0), "training_ks")
        sample = model.sample(min(_JUDGED_ROWS, 4 * len(series)), seed)
        distance = selection.Yardstick(series).distance(sample)
        selection.warn_if_unfit(distance, sample, f"Check {name} and its keys.")
        model = replace(model, diagnostics=model.diagnostics | {"training_ks": distance})
    return model
