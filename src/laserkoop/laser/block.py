"""A few independent laser pairs that advance together, one SIMD vector wide."""

import math
from collections.abc import Sequence

import numpy as np
from llvmlite.binding import get_host_cpu_features

from laserkoop.kernels.lanes import aligned_zeros, width_of
from laserkoop.laser import rk4, scaling
from laserkoop.laser.correlator import Correlator
from laserkoop.laser.interpolation import cubic_taps
from laserkoop.laser.parameters import LaserParameters
from laserkoop.problems import InputError, check_memory
from laserkoop.series import Floats
from laserkoop.support import seeds
from laserkoop.support.progress import Advance

Pair = tuple[LaserParameters, int]  # with its seed

# Pairs in a block. One pair waits on RK4's chain of dependent operations, which more pairs hide.
# More than two registers' worth gains nothing.
SIZES = (1, 2, 4, 8) if get_host_cpu_features().get("avx512f") else (1, 2, 4)
_STEPS_PER_CALL = 200_000
_OPENING_NS = 0.5


def size_for(pairs: int) -> int:
    return next(size for size in SIZES if size >= pairs)


def check_delay_lines(lasers: LaserParameters, pairs: int) -> None:
    check_memory(
        32 * lasers.delay_steps * pairs,
        f"The light in flight between {pairs} pair(s) of lasers",
        "Lower delay_ns or raise step_ps.",
    )


class Block:
    """Pairs with the same step and delay. Their other parameters may differ."""

    def __init__(self, pairs: Sequence[Pair], advance: Advance) -> None:
        self.pairs = len(pairs)
        self.lasers = pairs[0][0]
        self._report = advance
        padded = [*pairs, *[pairs[0]] * (size_for(len(pairs)) - len(pairs))]
        self.lanes = 2 * len(padded)
        self._state = np.hstack(
            [
                scaling.initial_state(lasers, seeds.generator(seed, "start"))
                for lasers, seed in padded
            ]
        )
        self._constants = aligned_zeros(9, self.lanes)
        self._constants[:] = np.hstack([scaling.constants(lasers) for lasers, _ in padded])
        delay = self.lasers.delay_steps
        self._line = aligned_zeros(math.ceil(delay) + 2 + rk4.OVERLAP, 2, self.lanes)
        middle, middle_weights = cubic_taps(0.5 - delay)
        end, end_weights = cubic_taps(1.0 - delay)
        self._taps, self._weights = (middle, end), np.concatenate([middle_weights, end_weights])
        self._noise = [
            (2 * place, scaling.kick_deviation(lasers), seeds.generator(seed, "emission"))
            for place, (lasers, seed) in enumerate(pairs)
            if lasers.spontaneous_emission > 0
        ]
        self._steps_done = 0

    def set_coupling(self, kappa1_per_ns: Floats, kappa2_per_ns: Floats) -> None:
        """Change κ inside the running integration. The light in flight carries on."""
        kappa = self._constants[rk4.KAPPA, : 2 * self.pairs]
        kappa[0::2] = kappa2_per_ns * self.lasers.step_ns
        kappa[1::2] = kappa1_per_ns * self.lasers.step_ns

    def intensities(self, count: int, stride: int) -> Floats:
        """Advance by count × stride steps. Returns |e|² after each stride, as (count, lanes)."""
        result = np.empty((count, self.lanes))
        if stride > _STEPS_PER_CALL:
            for row in range(count):
                self.skip(stride - 1)
                self._run(1, 1, result[row : row + 1])
            return result
        rows = _STEPS_PER_CALL // stride
        for first in range(0, count, rows):
            part = result[first : first + rows]
            self._run(len(part) * stride, stride, part)
        return result

    def skip(self, steps: int) -> None:
        """Advance without output."""
        for first in range(0, steps, _STEPS_PER_CALL):
            part = min(_STEPS_PER_CALL, steps - first)
            self._run(part, part, np.empty((1, self.lanes)))

    def _run(self, steps: int, stride: int, intensities: Floats) -> None:
        kicks = np.zeros((steps if self._noise else 0, 2, self.lanes))
        for lane, deviation, random in self._noise:
            kicks[:, :, lane : lane + 2] = deviation * random.standard_normal((steps, 2, 2))
        rk4.integrate(
            width_of(self.lanes),
            self._state,
            self._constants,
            self._line,
            self._taps,
            self._weights,
            _OPENING_NS / self.lasers.step_ns,
            self._steps_done,
            steps,
            stride,
            kicks,
            intensities,
        )
        self._steps_done += steps
        if not np.isfinite(self._state).all():
            raise InputError(
                f"is too large at {self.lasers.step_ps:g} ps: the integration diverged within "
                f"{self._steps_done * self.lasers.step_ns:g} ns. Lower the step size.",
                "step_ps",
            )
        self._report(steps * self.pairs)


class CorrelatedBlock(Block):
    """A block whose C1 and C2 are read every `interval` steps. It relaxes on the first read."""

    def __init__(self, pairs: Sequence[Pair], advance: Advance, interval: int) -> None:
        super().__init__(pairs, advance)
        self._interval = interval
        self._stride = self.lasers.correlation_stride(interval)
        self._correlator = Correlator(self.lasers.delay_steps / self._stride, self.lanes)

    @staticmethod
    def relaxation_steps(lasers: LaserParameters, interval: int) -> int:
        """The relaxation, lengthened if need be to fill the correlation windows."""
        stride = lasers.correlation_stride(interval)
        warm_up = Correlator.warm_up(lasers.delay_steps / stride) * stride
        return max(round(lasers.relaxation_ns / lasers.step_ns), warm_up)

    def correlations(self, count: int) -> Floats:
        """The next `count` readings, as (pairs, count, 2)."""
        if self._steps_done == 0:
            samples = Correlator.warm_up(self.lasers.delay_steps / self._stride)
            self.skip(self.relaxation_steps(self.lasers, self._interval) - samples * self._stride)
            self._correlator.push(self.intensities(samples, self._stride), samples)
        result = np.empty((self.pairs, count, 2))
        keep, rows = self._interval // self._stride, max(1, _STEPS_PER_CALL // self._interval)
        for first in range(0, count, rows):
            part = min(rows, count - first)
            values = self._correlator.push(self.intensities(part * keep, self._stride), keep)
            result[:, first : first + part] = values.reshape(part, -1, 2).swapaxes(0, 1)[
                : self.pairs
            ]
        return result
