"""The estimator for a record that was taken under varying inputs."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from laserkoop.gedmd.delay.estimator import JUDGED_SAMPLES, DelayGEDMD, judged
from laserkoop.gedmd.delay.memory import Memory
from laserkoop.gedmd.steered.model import SteeredModel, as_inputs, checked_inputs
from laserkoop.problems import InputError
from laserkoop.series import Floats, Series
from laserkoop.support import seeds
from laserkoop.support.arguments import checked_arguments
from laserkoop.support.threads import serial_libraries


@checked_arguments
@dataclass(eq=False, repr=False)
class SteeredGEDMD(DelayGEDMD):
    """Fits one `SteeredModel` for all settings of some inputs κ(t), such as a ring's couplings.

    It is `DelayGEDMD` with the inputs' recent means v beside the state's past u. A Gaussian mixture
    is fitted to (u, v, z(t + h)) and conditioned on (u, v). The record should hold each setting for
    about 1 to 20 delays and then jump, so that the model sees the system respond.

    Args:
        delay: τ, in the series' time unit.
        steps_per_delay: the model's step h is τ over this, rounded to whole samples.
        memory_delays: how far back the model sees. Only stretches that long are learnt from.
        regimes: the most regimes. Short records get fewer.
        candidates: fits from different seeds. The one nearest to the training data is kept.
        seed: for every random choice of the fit.

    Attributes:
        model_: the `SteeredModel` of the last `fit`.

    Examples:
        >>> import numpy as np
        >>> import laserkoop as lk
        >>> random = np.random.default_rng(0)
        >>> push = random.integers(3, size=4000)
        >>> x = push + random.normal(0, 0.1, 4000)
        >>> estimator = lk.SteeredGEDMD(delay=1, regimes=1)
        >>> model = estimator.fit(lk.Series(x, dt=1), inputs=push).model_
        >>> round(model.sample(1000, inputs=[2]).values.mean())
        2
    """

    kind: ClassVar[str] = "steered"
    takes_inputs: ClassVar[bool] = True
    search_space: ClassVar[dict[str, Any]] = {
        "memory_delays": {"low": 3.0, "high": 16.0, "log": True},
        "regimes": {"low": 16, "high": 64, "log": True},
    }
    _mixture_rows: ClassVar[int] = 40_000
    _delay_parts: ClassVar[int] = 5

    steps_per_delay: int = 5
    candidates: int = 1

    @checked_arguments
    def fit(
        self, series: Series, inputs: ArrayLike | None = None, usual_inputs: ArrayLike | None = None
    ) -> Self:
        """Fit a model, and leave it in ``model_``. Nothing is learnt across a gap.

        Args:
            series: n rows of d columns.
            inputs: shape (n, c), or (n,) for one input, in any unit. Row k is what held on the way
                from row k − 1 of the series to row k. None is a record at fixed inputs, whose
                model cannot be steered.
            usual_inputs: shape (c,); what the model holds when it is given no inputs. By default,
                each input's median.

        Returns:
            This estimator.

        Raises:
            InputError: a hyperparameter is impossible, the series is too short, or the inputs do
                not match it row for row.

        Examples:
            >>> import numpy as np
            >>> import laserkoop as lk
            >>> random = np.random.default_rng(0)
            >>> push = random.integers(3, size=4000)
            >>> x = push + random.normal(0, 0.1, 4000)
            >>> estimator = lk.SteeredGEDMD(delay=1, regimes=1)
            >>> estimator.fit(lk.Series(x, dt=1), inputs=push).model_.input_bounds.ravel()
            array([0., 2.])
        """
        self._check_data(series)
        controls = _controls(series, inputs)
        bounds = np.array([controls.min(axis=0), controls.max(axis=0)])
        if usual_inputs is None:
            usual = np.median(controls, axis=0)
        elif inputs is None:
            raise InputError("means nothing without the record's inputs.", "usual_inputs")
        else:
            (usual,) = checked_inputs("usual_inputs", usual_inputs, 1, bounds)
        with serial_libraries():
            model = SteeredModel(
                **self._fields(series, controls),
                control_windows=self._memory(series.dt).control_windows,
                usual_inputs=usual,
                input_bounds=bounds,
            )
            # Whole repeats of the record's own schedule, so that like is compared with like.
            schedule = np.tile(controls, (np.clip(JUDGED_SAMPLES // len(series), 1, 4), 1))
            seed = seeds.derive(self.seed, "training_ks")
            sample = model.sample(len(schedule), seed, None if inputs is None else schedule)
            self.model_ = judged(model, series, sample)
        return self

    def model_for_sampling(self, series: Series, **inputs: Any) -> Any:
        return self.fit(series, **inputs).model_

    def _memory(self, dt: float) -> Memory:
        return super()._memory(dt).steered(self._delay / dt)


def _controls(series: Series, inputs: ArrayLike | None) -> Floats:
    if inputs is None:
        return np.empty((len(series), 0))
    given = as_inputs("inputs", inputs.values if isinstance(inputs, Series) else inputs)
    controls = given[:, None] if given.ndim == 1 else given
    if controls.ndim != 2 or len(controls) != len(series) or controls.shape[1] == 0:
        raise InputError(
            f"must have one row for each of the series' {len(series):,}, and not the shape "
            f"{given.shape}. Leave out the rows at which the series has a gap.",
            "inputs",
        )
    return controls
