"""The largest Lyapunov exponent, from a twin trajectory that is pulled back as it strays."""

import math
from typing import Self

import numpy as np

from laserkoop.laser import steps
from laserkoop.laser.layouts import block_of, check_delay_lines
from laserkoop.laser.wiring import Wiring
from laserkoop.problems import check_number, warn
from laserkoop.support import progress, seeds
from laserkoop.support.progress import Advance

_PARTS = 20  # of the record, whose scatter gives the error
_ALIGNING_DELAYS = 20  # at least, for the twin to find the direction of fastest growth
_FEWEST_DELAYS = 40
_CHAOTIC = 0.005  # per ns
# Against the field's size: far above rounding, and far below where growth stops being linear.
_GAP, _LEEWAY = 1e-8, 30.0
_LOOKS_APART = 100  # in the longest steps that would do, so about a nanosecond


class Exponent(float):
    """A Lyapunov exponent in 1/ns. It is a `float`, and also has `error`, its standard error."""

    error: float

    def __new__(cls, value: float, error: float = math.nan) -> Self:
        exponent = super().__new__(cls, value)
        exponent.error = error
        return exponent

    def __repr__(self) -> str:
        return f"Exponent({self:.4g} ± {self.error:.2g} per ns)"

    def __str__(self) -> str:
        return float.__repr__(self)


def largest_exponent(lasers: Wiring, duration_ns: float, seed: int) -> Exponent:
    check_number("duration_ns", duration_ns, above=0)
    shortest = max(lasers.delay_ns, _PARTS * lasers.step_ns)
    check_number("duration_ns", duration_ns, least=shortest, most=1e9, hint="It is in ns.")
    check_delay_lines(lasers, 8)
    steps.warn_of_step(lasers)
    if duration_ns < _FEWEST_DELAYS * lasers.delay_ns:
        warn(
            f"{duration_ns:g} ns is only {duration_ns / lasers.delay_ns:.0f} delays, so the "
            "Lyapunov exponent and its error are rough. Raise duration_ns to "
            f"{_FEWEST_DELAYS * lasers.delay_ns:g} or more."
        )
    aligning = round(max(lasers.relaxation_ns, _ALIGNING_DELAYS * lasers.delay_ns) / lasers.step_ns)
    part = round(duration_ns / lasers.step_ns / _PARTS)
    with progress.task("Following a twin trajectory", 2 * (aligning + _PARTS * part)) as advance:
        twins = _Twins(lasers, seed, advance)
        twins.growth(aligning)
        rates = np.array([twins.growth(part) for _ in range(_PARTS)]) / (part * lasers.step_ns)
    if rates.mean() > _CHAOTIC and np.abs(rates[-2:]).max() < rates.mean() / 100:
        warn(
            "The chaos died out during the record, so the Lyapunov exponent mixes a transient "
            "with the regular state that followed. Raise relaxation_ns to measure that state."
        )
    return Exponent(rates.mean(), float(rates.std(ddof=1)) / math.sqrt(_PARTS))


class _Twins:
    """Two trajectories with the same noise. Their gap includes all the light in flight."""

    def __init__(self, lasers: Wiring, seed: int, advance: Advance) -> None:
        self._own, self._twin = (block_of([(lasers, seed)], advance) for _ in range(2))
        self._apart = max(
            1, round(_LOOKS_APART * min(steps.limits(lasers).fine_ps, 1e4) / lasers.step_ps)
        )
        state = self._twin.state
        self._gap = _GAP * float(np.abs(state[..., :2, :]).max())
        in_use = np.isin(range(self._own.lanes), self._own.places).reshape(*state.shape[:-2], 1, -1)
        state += self._gap * in_use * seeds.generator(seed, "twin").standard_normal(state.shape)

    def growth(self, count: int) -> float:
        """Advance by `count` steps. Returns the logarithm of the factor by which the gap grew."""
        total = 0.0
        for done in range(0, count, self._apart):
            for block in (self._own, self._twin):
                block.skip(min(self._apart, count - done))
            # The lasers' own gap is cheap to look at, and the delay line is not.
            gap = np.abs(self._twin.state - self._own.state).max() / self._gap
            if not 1 / _LEEWAY < gap < _LEEWAY:
                total += self._pull_back()
        return total + self._pull_back()

    def _pull_back(self) -> float:
        pairs = (self._own.state, self._twin.state), (self._own.line, self._twin.line)
        gaps = [twin - own for own, twin in pairs]
        factor = math.sqrt(sum(np.square(gap).mean() for gap in gaps)) / self._gap
        for (own, twin), gap in zip(pairs, gaps, strict=True):
            twin[:] = own + gap / factor
        return math.log(factor)
