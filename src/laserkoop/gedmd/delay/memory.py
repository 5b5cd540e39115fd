"""Which part of the past a delay model sees."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from laserkoop.series import Floats, Integers

_ROUND_TRIP = 2.0  # in delays, as is the next
_CONTROL_SPANS = (0.6, 2.0)


class Memory(NamedTuple):
    """The model moves from knot to knot, `stride` samples apart. Its inputs are earlier knots.

    Input k is the mean of the knots that lie ``windows[k, 0]`` to ``windows[k, 1] - 1`` strides
    back. Input 0 is the present. Then come the means of any controls over `control_windows`, in
    which 0 is the stride about to be taken.
    """

    stride: int
    windows: Integers  # (inputs, 2)
    control_windows: Integers = np.empty((0, 2), dtype=np.int64)

    @classmethod
    def of(
        cls, delay_samples: float, steps_per_delay: int, memory_delays: float, parts: int = 4
    ) -> "Memory":
        """Single knots that cut the delay in `parts`, a mean to two delays, and one of the rest.

        The last tells the model where it is in the lasers' cycle of dropouts, and whether they
        are in a regular or an irregular phase.
        """
        stride = max(1, round(delay_samples / steps_per_delay))
        lags = sorted({round(part / parts * delay_samples / stride) for part in range(parts + 1)})
        windows = [(lag, lag + 1) for lag in lags]
        for delays in (min(_ROUND_TRIP, memory_delays), memory_delays):
            first, after = windows[-1][1], round(delays * delay_samples / stride) + 1
            if after > first:
                windows.append((first, after))
        return cls(stride, np.array(windows, dtype=np.int64))

    def steered(self, delay_samples: float) -> "Memory":
        """With the controls' means over the last 0.6 delays, from there to two, and the rest."""
        ends = [max(1, round(span * delay_samples / self.stride)) for span in _CONTROL_SPANS]
        edges = sorted({0, *(min(end, self.knots) for end in ends), self.knots})
        return self._replace(control_windows=np.array(list(pairwise(edges)), dtype=np.int64))

    @property
    def knots(self) -> int:
        """The knots that a walker has to remember, the present one included."""
        return int(self.windows[-1, 1])

    @property
    def reach(self) -> int:
        """The samples from the oldest of those knots to the present."""
        return (self.knots - 1) * self.stride

    def steps(self, values: Floats, controls: Floats, rows: Integers) -> tuple[Floats, Floats]:
        """The inputs (n, m) at n `rows` of `values`, and the next knots (n, d).

        A row of `controls` is what held on the way to that row of `values`.
        """
        inputs = [
            sum(values[rows - lag * self.stride] for lag in range(first, after)) / (after - first)
            for first, after in self.windows
        ]
        middle = controls.mean(axis=0)  # taken out, so that the running sums keep their digits
        sums = np.cumsum(controls - middle, axis=0)
        for first, after in self.control_windows * self.stride:
            total = sums[rows + self.stride - first] - sums[rows + self.stride - after]
            inputs.append(middle + total / (after - first))
        return np.hstack(inputs), values[rows + self.stride]
