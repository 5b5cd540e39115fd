"""The rule for a one-way ring with one laser for each arm. It is our own reading."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from laserkoop.bandit.rules import Game, Outcome
from laserkoop.problems import InputError, check_number
from laserkoop.series import Floats, Integers
from laserkoop.support import lead

_LEAST_ROOM = 0.05  # of 2 − Ω, which is 0 while two arms have never missed


@dataclass(frozen=True, kw_only=True)
class RingRules(Game):
    """The better an arm has done, the less light its laser gets, and so the more it leads."""

    steers: ClassVar[str | None] = lead.RING
    subject: ClassVar[str] = "a ring of lasers"

    probabilities: Sequence[float] = (0.6, 0.4, 0.4)
    interval_ns: float = 1.0
    usual: float = 30.0  # these three are in 1/ns
    gain: float = 1.0
    weakest: float = 10.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("interval_ns", self.interval_ns, least=1e-3, hint="It is in ns, not seconds.")
        for key in ("usual", "weakest"):
            check_number(key, getattr(self, key), least=1e-3, most=1e4, hint="It is in 1/ns.")
        check_number("gain", self.gain, least=0, most=1e4, hint="It is in 1/ns.")
        if self.weakest >= self.usual:
            raise InputError(
                f"is {self.weakest:g}, which leaves nothing to steer. It must be below usual, "
                f"{self.usual:g}.",
                "weakest",
            )

    def start(self, cycles: int) -> Floats:
        return np.zeros((cycles, self.arms))

    def adjust(self, adjuster: Floats, outcome: Outcome) -> Floats:
        """X: each arm's Q less the mean of the others'."""
        omega = np.sort(outcome.estimates, axis=1)[:, -2:].sum(axis=1, keepdims=True)
        worth = outcome.hits - omega / np.maximum(2 - omega, _LEAST_ROOM) * outcome.misses
        return np.asarray(worth - (worth.sum(axis=1, keepdims=True) - worth) / (self.arms - 1))

    def steering(self, adjuster: Floats) -> Floats:
        """The coupling into each laser, in 1/ns."""
        return np.clip(self.usual - self.gain * adjuster, self.weakest, self.usual)

    def decision(self, steering: Floats) -> Integers:
        at_limit = steering == self.weakest
        return np.asarray((at_limit.argmax(axis=1) + 1) * (at_limit.sum(axis=1) == 1))
