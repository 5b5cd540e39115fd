"""The estimator for series that remember what happened one delay ago."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, TypeVar

import numpy as np

from laserkoop.gedmd.delay.bridge import fit_bridge
from laserkoop.gedmd.delay.calibration import Trial
from laserkoop.gedmd.delay.coordinates import inward, outward, suits_fisher
from laserkoop.gedmd.delay.memory import Memory
from laserkoop.gedmd.delay.model import DelayModel
from laserkoop.gedmd.delay.regimes import Fitted, RegimeFitter, fit_linear
from laserkoop.gedmd.estimator import Estimator
from laserkoop.gedmd.model import fields_from
from laserkoop.gedmd.selection import Yardstick, warn_if_unfit
from laserkoop.problems import InputError, check_number, warn
from laserkoop.series import Floats, Integers, Series, every_column
from laserkoop.support import progress, seeds
from laserkoop.support.arguments import checked_arguments

_FEWEST_STEPS = 100  # strides that do not overlap
_STEPS_PER_COORDINATE = 4  # that each regime needs
_MOST_NUMBERS = 5_000_000  # in the table of steps, which bounds a wide series' time and memory
_LINEAR_ROWS = 100_000
JUDGED_SAMPLES = 300_000
_FORGETFUL = 0.2  # an autocorrelation over one stride below which the knots miss the dynamics

Fit = TypeVar("Fit", bound=DelayModel)


@checked_arguments
@dataclass(eq=False, repr=False)
class DelayGEDMD(Estimator):
    """Fits a `DelayModel`: linear delay equations, and the odds of switching between them.

    A Gaussian mixture is fitted to the past u and the next value z(t + h) together, and conditioned
    on u. In regime r, that gives

        z(t + h) = z(t) + h G_r (1, u) + √h σ_r ξ,    ξ standard normal.

    Trial runs then correct the odds, and an autoregression fills in the samples of each step.

    Args:
        delay: τ, in the series' time unit.
        steps_per_delay: the model's step is τ over this, rounded to whole samples. Raise it if
            the data oscillates or forgets within a step.
        memory_delays: how far back the model sees. Only stretches that long are learnt from.
        regimes: the most regimes. Short records get fewer, and data that one describes gets one.
        candidates: fits from different seeds. The one nearest to the training data is kept.
        seed: for every random choice of the fit.

    Attributes:
        model_: the `DelayModel` of the last `fit`.

    Raises:
        InputError: from `fit`, if `delay` is missing or under one sample, or the series has too few
            unbroken stretches as long as the memory.

    Examples:
        >>> import numpy as np
        >>> import laserkoop as lk
        >>> from scipy.signal import lfilter
        >>> kicks = np.random.default_rng(0).normal(size=20_000)
        >>> x = lfilter([1], [1, -0.5, 0, 0, 0, 0.4], kicks)  # Δx = −0.5 x(t) − 0.4 x(t − 4) + ξ
        >>> model = lk.DelayGEDMD(delay=4, regimes=1).fit(lk.Series(x, dt=1)).model_
        >>> model.generator[0, [1, 5]].round(1)
        array([-0.5, -0.4])
    """

    kind: ClassVar[str] = "delay"
    search_space: ClassVar[dict[str, Any]] = {
        "steps_per_delay": [4, 8],
        "memory_delays": {"low": 4.0, "high": 16.0, "log": True},
        "regimes": {"low": 12, "high": 64, "log": True},
    }
    _mixture_rows: ClassVar[int] = 8000  # the pair's 30 µs hold 3,200 strides that do not overlap
    _delay_parts: ClassVar[int] = 4  # between the single knots that the model sees

    delay: float | None = None
    steps_per_delay: int = 4
    memory_delays: float = 8.0
    regimes: int = 48
    candidates: int = 3
    seed: int = 0

    def check(self) -> None:
        if self.delay is not None:
            check_number("delay", self.delay, above=0)
        check_number("steps_per_delay", self.steps_per_delay, least=1, most=10_000, whole=True)
        check_number("memory_delays", self.memory_delays, least=1, most=100)
        check_number("regimes", self.regimes, least=1, most=200, whole=True)
        check_number("candidates", self.candidates, least=1, most=1000, whole=True)
        check_number("seed", self.seed, least=0, whole=True)

    def fewest_samples(self, dt: float) -> int:
        if self.delay is None:
            return _FEWEST_STEPS
        memory = self._memory(dt)
        return memory.reach + _FEWEST_STEPS * memory.stride

    @property
    def _delay(self) -> float:
        if self.delay is None:
            raise InputError("is needed: how long ago the past acts, in the unit of dt.", "delay")
        return self.delay

    def _memory(self, dt: float) -> Memory:
        hint = f"The sampling step is {dt:g}, and the delay is in the same unit."
        check_number("delay", self._delay, least=dt * (1 - 1e-9), most=dt * 1e12, hint=hint)
        return Memory.of(
            self._delay / dt, self.steps_per_delay, self.memory_delays, self._delay_parts
        )

    def _fit(self, series: Series) -> DelayModel:
        model = DelayModel(**self._fields(series, np.empty((len(series), 0))))
        rows = min(JUDGED_SAMPLES, 4 * len(series))
        return judged(model, series, model.sample(rows, seeds.derive(self.seed, "training_ks")))

    def _fields(self, series: Series, controls: Floats) -> dict[str, Any]:
        """Those of a `DelayModel`. A row of `controls` held on the way to that row of `series`."""
        memory, fisher = self._memory(series.dt), suits_fisher(series)
        common = fields_from(series, self.seed)
        values = inward(series.values, fisher)
        usable = _usable_rows(series, memory)
        set_outside = len(memory.control_windows) * controls.shape[1]
        width = (len(memory.windows) + 1) * series.dimension + set_outside
        rows = _evenly(usable, min(self._mixture_rows, _MOST_NUMBERS // width))
        _warn_if_forgetful(series, rows, memory.stride)
        bounds = inward(np.array([common["lower"], common["upper"]]), fisher)
        points = inward(common["training_points"], fisher)
        trial = Trial(memory, bounds, points, controls[:: memory.stride], self.seed)
        yardstick = Yardstick(series)

        def distance(fitted: Fitted) -> float:
            knots = outward(trial.knots(fitted.regimes), fisher).reshape(-1, series.dimension)
            return yardstick.distance(Series(knots, series.dt))

        # Strides that overlap are not further evidence.
        steps = min(len(usable) / memory.stride, len(rows))
        fitter = RegimeFitter(*memory.steps(values, controls, rows), set_outside)
        candidates = self._mixtures(fitter, trial, steps)
        if not candidates:
            rows = _evenly(usable, min(_LINEAR_ROWS, _MOST_NUMBERS // width))
            candidates = [fit_linear(*memory.steps(values, controls, rows))]
        best = min(candidates, key=distance) if len(candidates) > 1 else candidates[0]
        bridge = fit_bridge(values, rows, memory.stride, best.memberships)
        return {
            **common,
            **best.regimes._asdict(),
            "delay": float(self._delay),
            "fisher": fisher,
            "stride": memory.stride,
            "windows": memory.windows,
            "increment_maps": bridge.maps,
            "kicks": bridge.kicks,
            "kick_sizes": bridge.sizes,
        }

    def _mixtures(self, fitter: RegimeFitter, trial: Trial, steps: float) -> list[Fitted]:
        """The balanced candidates that beat one regime on `steps` steps, by Akaike's criterion."""
        size = fitter.coordinates
        count = min(self.regimes, int(steps / (_STEPS_PER_COORDINATE * size)))
        if count <= 1:
            return []
        cost_of_a_regime = (size + 1) * (size + 2) / 2 / steps
        candidates = []
        with progress.task("Fitting delay models", self.candidates) as advance:
            for candidate in range(self.candidates):
                fitted = fitter.fit(count, seeds.derive(self.seed, "candidate", candidate))
                shares = fitted.memberships.mean(axis=0)
                if len(shares) > 1 and fitted.gain > cost_of_a_regime * (len(shares) - 1):
                    balanced = trial.balanced(fitted.regimes, shares)
                    candidates.append(fitted._replace(regimes=balanced))
                advance(1)
        return candidates


def judged(model: Fit, series: Series, sample: Series) -> Fit:
    """The model with its diagnostics, from a sample that played no part in choosing it."""
    training_ks = Yardstick(series).distance(sample)
    warn_if_unfit(training_ks, sample, "Check the delay, or try more candidates or more data.")
    margin = 1e-12 * (model.upper - model.lower)
    at_bounds = np.minimum(sample.values - model.lower, model.upper - sample.values) <= margin
    diagnostics = {
        "training_ks": training_ks,
        "regimes": float(len(model.maps)),
        "clipped_share": float(1 - every_column(~at_bounds).mean()),
    }
    return replace(model, diagnostics=diagnostics)


def _evenly(rows: Integers, most: int) -> Integers:
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), most)).astype(int)]


def _usable_rows(series: Series, memory: Memory) -> Integers:
    """The rows with a whole memory before them and a whole stride after, free of gaps."""
    rows = series.unbroken(memory.reach, memory.stride)
    needed = _FEWEST_STEPS * memory.stride - memory.stride
    if len(rows) < needed:
        raise InputError(
            f"A delay model learns only from unbroken stretches of more than "
            f"{memory.reach + memory.stride:,} samples. It needs "
            f"{needed:,} samples beyond that, and the gaps in this data leave {len(rows):,}. "
            "Lower memory_delays, or use a longer record or a preprocessing that cuts out less."
        )
    return rows


def _warn_if_forgetful(series: Series, rows: Integers, stride: int) -> None:
    if stride == 1:
        return
    for name, column in zip(series.names, series.values.T, strict=True):
        if _kept(column, rows, stride) < _FORGETFUL < _kept(column, rows, 1):
            warn(
                f"Column {name!r} changes too fast for the delay model's step of "
                f"{stride * series.dt:g}, so the drift misses its fast motion. "
                "Raise steps_per_delay. If the delay is far longer than that motion, set it to a "
                "few of its periods instead."
            )
            return


def _kept(column: Floats, rows: Integers, lag: int) -> float:
    """The autocorrelation at `lag`."""
    return float(1 - np.var(column[rows + lag] - column[rows]) / (2 * column.var()))
