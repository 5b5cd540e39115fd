"""A block's intensities or correlations, read at even intervals after the relaxation."""

import numpy as np

from laserkoop.laser.block import Block
from laserkoop.laser.correlator import Correlator
from laserkoop.laser.wiring import Wiring
from laserkoop.problems import InputError
from laserkoop.series import Floats
from laserkoop.support import lead


class Intensities:
    """|e|² every `interval` steps."""

    def __init__(self, block: Block, interval: int) -> None:
        self.block, self._interval = block, interval
        self._columns = block.places

    @staticmethod
    def relaxation_steps(lasers: Wiring, interval: int) -> int:
        return round(lasers.relaxation_ns / lasers.step_ns)

    def relax(self) -> None:
        self.block.skip(self.relaxation_steps(self.block.lasers, self._interval))

    def read(self, count: int) -> Floats:
        """The next `count` readings, as (members, count, N)."""
        members, lasers = self._columns.shape
        result = np.empty((members, count, lasers))
        rows = max(1, self.block.steps_per_call // self._interval)
        for first in range(0, count, rows):
            values = self._by_lane(min(rows, count - first))
            result[:, first : first + rows] = values.take(self._columns, axis=1).swapaxes(0, 1)
        return result

    def read_one(self) -> Floats:
        """The next reading, as (members, N), with less overhead: a closed loop waits for it."""
        return self._by_lane(1).take(self._columns)

    def _by_lane(self, count: int) -> Floats:
        return self.block.intensities(count, self._interval)


class Correlations(Intensities):
    """(C1, C2) or (F1, …, FN) every `interval` steps."""

    def __init__(self, block: Block, interval: int) -> None:
        super().__init__(block, interval)
        self._stride = block.lasers.correlation_stride(interval)
        self._lag = block.lasers.delay_steps / self._stride
        self._correlator = Correlator(self._lag, block.lanes, block.partners)
        # A correlation comes out on its sender's lane. C is named for that laser, F for the other.
        if block.lasers.holds == lead.RING:
            self._columns = block.places[:, block.links[:, 0]]

    @staticmethod
    def relaxation_steps(lasers: Wiring, interval: int) -> int:
        """The relaxation, lengthened if need be to fill the correlation windows."""
        stride = lasers.correlation_stride(interval)
        warm_up = Correlator.warm_up(lasers.delay_steps / stride) * stride
        return max(Intensities.relaxation_steps(lasers, interval), warm_up)

    def relax(self) -> None:
        samples = Correlator.warm_up(self._lag)
        steps = self.relaxation_steps(self.block.lasers, self._interval)
        self.block.skip(steps - samples * self._stride)
        self._correlator.push(self.block.intensities(samples, self._stride), samples)

    def _by_lane(self, count: int) -> Floats:
        keep = self._interval // self._stride
        return self._correlator.push(self.block.intensities(count * keep, self._stride), keep)


def steady_error(lasers: Wiring) -> InputError:
    pair = lasers.holds == lead.PAIR
    undefined = "C1 and C2 are undefined and neither" if pair else "F is undefined and no"
    coupling = "in both directions (kappa1_per_ns, kappa2_per_ns)" if pair else "into every laser"
    return InputError(
        f"A laser's output is steady or dark at these parameters, so {undefined} laser leads. "
        f"Chaos needs coupling {coupling} and a pump near or above 1."
    )
