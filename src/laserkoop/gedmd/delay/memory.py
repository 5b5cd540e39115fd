"""Which part of the past a delay model sees."""

from typing import NamedTuple

import numpy as np

from laserkoop.series import Floats, Integers

_LAGS = (0.0, 0.25, 0.5, 0.75, 1.0)  # in delays
_ROUND_TRIP = 2.0


class Memory(NamedTuple):
    """The model moves from knot to knot, `stride` samples apart. Its inputs are earlier knots.

    Input k is the mean of the knots that lie ``windows[k, 0]`` to ``windows[k, 1] - 1`` strides
    back. Input 0 is the present.
    """

    stride: int
    windows: Integers  # (inputs, 2)

    @classmethod
    def of(cls, delay_samples: float, steps_per_delay: int, memory_delays: float) -> "Memory":
        """Single knots at quarters of the delay, a mean out to two delays, and a mean of the rest.

        The last tells the model where it is in the lasers' cycle of dropouts, and whether they
        are in a regular or an irregular phase.
        """
        stride = max(1, round(delay_samples / steps_per_delay))
        lags = sorted({round(share * delay_samples / stride) for share in _LAGS})
        windows = [(lag, lag + 1) for lag in lags]
        for delays in (min(_ROUND_TRIP, memory_delays), memory_delays):
            first, after = windows[-1][1], round(delays * delay_samples / stride) + 1
            if after > first:
                windows.append((first, after))
        return cls(stride, np.array(windows, dtype=np.int64))

    @property
    def knots(self) -> int:
        """The knots that a walker has to remember, the present one included."""
        return int(self.windows[-1, 1])

    @property
    def reach(self) -> int:
        """The samples from the oldest of those knots to the present."""
        return (self.knots - 1) * self.stride

    def steps(self, values: Floats, rows: Integers) -> tuple[Floats, Floats]:
        """The inputs (n, inputs × d) at n `rows` of `values`, and the next knots (n, d)."""
        inputs = [
            sum(values[rows - lag * self.stride] for lag in range(first, after)) / (after - first)
            for first, after in self.windows
        ]
        return np.hstack(inputs), values[rows + self.stride]
