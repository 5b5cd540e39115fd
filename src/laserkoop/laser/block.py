"""Independent systems of lasers that advance together, whichever kernel moves them."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from laserkoop.laser import scaling
from laserkoop.laser.interpolation import cubic_taps
from laserkoop.laser.wiring import Wiring
from laserkoop.problems import InputError
from laserkoop.series import Floats, Integers
from laserkoop.support import seeds
from laserkoop.support.progress import Advance

Member = tuple[Wiring, int]  # with its seed

OPENING_NS = 0.5  # the light is let in over this time


class Block(ABC):
    """Systems with the same step, delay and links. Their other parameters may differ."""

    steps_per_call = 200_000  # signals wait for a kernel, and the noise for one call is in memory
    lanes: int
    places: Integers  # (members, N): each laser's lane
    partners: Integers | None  # in a ring, the lane that each lane lights; None for pairs
    state: Floats
    line: Floats  # the light in flight
    _kappa: Floats  # flat
    _kappa_places: Integers  # (members, links)

    def __init__(self, members: Sequence[Member], links: Integers, advance: Advance) -> None:
        """A subclass lays out its arrays first."""
        self.lasers, self.links = members[0][0], links
        self._report = advance
        middle, middle_weights = cubic_taps(0.5 - self.lasers.delay_steps)
        end, end_weights = cubic_taps(1.0 - self.lasers.delay_steps)
        weights = np.concatenate([middle_weights, end_weights])
        self._timing = (middle, end), weights, OPENING_NS / self.lasers.step_ns
        self._noise = [
            (lanes[0], scaling.kick_deviation(lasers), seeds.generator(seed, "emission"))
            for lanes, (lasers, seed) in zip(self.places, members, strict=True)
            if lasers.spontaneous_emission > 0
        ]
        self._changes: deque[tuple[int, Floats]] = deque()
        self.steps_done = 0
        self.set_couplings(np.array([lasers.matrix_per_ns[*links.T] for lasers, _ in members]))

    def set_couplings(self, kappa_per_ns: Floats) -> None:
        """Change κ, of shape (members, links) or (links,). The light in flight carries on."""
        self._kappa[self._kappa_places] = kappa_per_ns * self.lasers.step_ns

    def follow(self, times_ns: Floats, kappa_per_ns: Floats) -> None:
        """Set each row of κ at the step nearest to its time from now."""
        steps = [self.steps_done + round(time / self.lasers.step_ns) for time in times_ns.tolist()]
        self._changes = deque(zip(steps, kappa_per_ns, strict=True))

    def intensities(self, count: int, stride: int) -> Floats:
        """Advance by count × stride steps. Returns |e|² after each stride, as (count, lanes)."""
        result, row = np.empty((count, self.lanes)), 0
        while row < count:
            rows = min(self._room() // stride, count - row)
            if rows:
                self._run(rows * stride, stride, result[row : row + rows])
            else:
                self.skip(stride - 1)
                self._run(min(1, self._room()), 1, result[row : row + 1])
            row += max(rows, 1)
        return result

    def skip(self, steps: int) -> None:
        """Advance without output."""
        while steps > 0:
            part = min(self._room(), steps)
            self._run(part, part, np.empty((1, self.lanes)))
            steps -= part

    def _room(self) -> int:
        """Make the changes that are due. Returns the steps that one call may now take."""
        while self._changes and self._changes[0][0] <= self.steps_done:
            self.set_couplings(self._changes.popleft()[1])
        if self._changes:
            return min(self.steps_per_call, self._changes[0][0] - self.steps_done)
        return self.steps_per_call

    def _run(self, steps: int, stride: int, intensities: Floats) -> None:
        members, count = self.places.shape
        kicks = np.zeros((steps if self._noise else 0, 2, self.lanes))
        for lane, deviation, random in self._noise:
            kicks[:, :, lane : lane + count] = deviation * random.standard_normal((steps, 2, count))
        self._integrate(*self._timing, self.steps_done, steps, stride, kicks, intensities)
        self.steps_done += steps
        if not np.isfinite(self.state).all():
            raise InputError(
                f"is too large at {self.lasers.step_ps:g} ps: the integration diverged within "
                f"{self.steps_done * self.lasers.step_ns:g} ns. Lower the step size.",
                "step_ps",
            )
        self._report(steps * members)

    @abstractmethod
    def _integrate(self, *arguments: Any) -> None:
        """Call the kernel, with the arguments that both kernels end in."""
