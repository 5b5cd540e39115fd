"""The rule for a one-way ring with one laser for each arm. It is our own reading."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from laserkoop.bandit.rules import Game, Outcome
from laserkoop.problems import InputError, check_number
from laserkoop.series import Floats, Integers
from laserkoop.support import lead

USUAL_PER_NS = 30.0
# From this many arms on, a weakened laser leads reliably only in a ring that is coupled more
# gently, and a slower gain gives every arm its trial. docs/bandit.md has the measurements.
MANY_ARMS = 5
_GENTLE_PER_NS = 20.0
_GAINS = (1.0, 0.25)  # for fewer arms, and for that many
_PER_NS = "It is in 1/ns."
_LEAST_ROOM = 0.05  # of 2 − Ω, which is 0 while two arms have never missed


@dataclass(frozen=True, kw_only=True)
class RingRules(Game):
    """The better an arm has done, the less light its laser gets, and so the more it leads."""

    steers: ClassVar[str | None] = lead.RING
    subject: ClassVar[str] = "a ring of lasers"

    probabilities: Sequence[float] = (0.6, 0.4, 0.4)
    interval_ns: float = 1.0
    usual: float | Sequence[float] | None = None  # these three are in 1/ns
    gain: float | None = None
    weakest: float = 10.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("interval_ns", self.interval_ns, least=1e-3, hint="It is in ns, not seconds.")
        check_number("weakest", self.weakest, least=1e-3, most=1e4, hint=_PER_NS)
        if self.gain is not None:
            check_number("gain", self.gain, least=0, most=1e4, hint=_PER_NS)
        if self.usual is not None:
            given: Any = self.usual
            several = isinstance(given, list | tuple) or getattr(given, "ndim", 0) == 1
            for coupling in given if several else [given]:
                check_number("usual", coupling, least=1e-3, most=1e4, hint=_PER_NS)
            object.__setattr__(self, "usual", tuple(map(float, given)) if several else float(given))

    def usual_for(self, own: Floats) -> Floats:
        """The usual coupling into each laser of a ring that has `own`."""
        if self.usual is None:
            return own * min(1, _GENTLE_PER_NS / own.max()) if len(own) >= MANY_ARMS else own
        if np.shape(self.usual) not in ((), own.shape):
            raise InputError(f"must be one number, or one for each of {len(own)} lasers.", "usual")
        return np.full(own.shape, self.usual)

    def for_ring(self, own: Floats | None) -> Self:
        """These rules with nothing left open, for a ring with these couplings into its lasers."""
        own = np.full(self.arms, USUAL_PER_NS) if own is None else own
        if len(own) != self.arms:
            raise InputError(
                f"has {self.arms} arms, but the ring has {len(own)} lasers. Give one probability "
                "for each laser.",
                "probabilities",
            )
        usual = self.usual_for(own)
        if self.weakest >= usual.min():
            raise InputError(
                f"is {self.weakest:g}, which leaves nothing to steer. It must be below the usual "
                f"coupling, {usual.min():g} per ns.",
                "weakest",
            )
        gain = _GAINS[self.arms >= MANY_ARMS] if self.gain is None else self.gain
        return replace(self, usual=tuple(usual), gain=gain)

    def start(self, cycles: int) -> Floats:
        return np.zeros((cycles, self.arms))

    def adjust(self, adjuster: Floats, outcome: Outcome) -> Floats:
        """X: each arm's Q less the mean of the others'."""
        omega = np.sort(outcome.estimates, axis=1)[:, -2:].sum(axis=1, keepdims=True)
        worth = outcome.hits - omega / np.maximum(2 - omega, _LEAST_ROOM) * outcome.misses
        return np.asarray(worth - (worth.sum(axis=1, keepdims=True) - worth) / (self.arms - 1))

    def steering(self, adjuster: Floats) -> Floats:
        """The coupling into each laser, in 1/ns."""
        assert self.gain is not None, "for_ring comes first"
        usual = np.array(self.usual)
        return np.asarray(np.clip(usual - self.gain * adjuster, self.weakest, usual))

    def decision(self, steering: Floats) -> Integers:
        at_limit = steering == self.weakest
        return np.asarray((at_limit.argmax(axis=1) + 1) * (at_limit.sum(axis=1) == 1))
