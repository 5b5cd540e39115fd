"""Many pairs or rings in closed loop: their couplings are set between readings."""

from collections.abc import Sequence

import numpy as np

from laserkoop.laser.layouts import block_of, block_size, check_delay_lines
from laserkoop.laser.readings import Correlations, steady_error
from laserkoop.laser.steps import check_step, doubt_of_step
from laserkoop.laser.wiring import Wiring
from laserkoop.problems import warn
from laserkoop.series import Floats
from laserkoop.support import lead, progress


def check_loop(lasers: Wiring, interval_ns: float, cycles: int, strongest_per_ns: float) -> None:
    """Refuse a loop of `cycles` systems at once, whose κ may rise to `strongest_per_ns`."""
    lasers.check_leader()
    lasers.steps_in("interval_ns", interval_ns)
    check_step(lasers, strongest_per_ns)
    check_delay_lines(lasers, cycles)


class ClosedLoop:
    """One system for each seed, in the calling thread."""

    def __init__(self, lasers: Wiring, seeds: Sequence[int], interval_ns: float) -> None:
        lasers.check_leader()
        self._lasers, self._strongest = lasers, -1.0
        self._doubt: str | None = None
        interval = lasers.steps_in("interval_ns", interval_ns)
        size = block_size(lasers) if lasers.holds == lead.PAIR else len(seeds)
        self._parts = [slice(first, first + size) for first in range(0, len(seeds), size)]
        self._readings = [
            Correlations(
                block_of([(lasers, seed) for seed in seeds[part]], lambda _: progress.checkpoint()),
                interval,
            )
            for part in self._parts
        ]

    def advance(self, incoming_per_ns: Floats) -> Floats:
        """The correlations one interval later, given κ into each laser. Both are (cycles, N).

        The first call relaxes the lasers first, at these couplings.
        """
        if (strongest := incoming_per_ns.max()) > self._strongest:
            self._strongest, doubt = strongest, doubt_of_step(self._lasers, strongest)
            if doubt and doubt != self._doubt:
                self._doubt = doubt
                warn(doubt)
        correlations = np.empty(incoming_per_ns.shape)
        for part, readings in zip(self._parts, self._readings, strict=True):
            readings.block.set_couplings(incoming_per_ns[part])
            if readings.block.steps_done == 0:
                readings.relax()
            correlations[part] = readings.read_one()
        if np.isnan(correlations).any():
            raise steady_error(self._lasers)
        return correlations
