"""The game, and the tug-of-war rules by which hits and misses move the couplings."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from laserkoop.laser.coupled import CoupledLasers
from laserkoop.problems import InputError, check_choice, check_memory, check_number, nearest
from laserkoop.series import Floats, Integers
from laserkoop.support import lead

MOST_ARMS = 64
# What a miss on arm 1 adds to TA, in units of P̄1 + P̄2.
_MISS_SIGNS = {"opposite": -1.0, "printed": 1.0}
# The share of |Δκ| by which the stronger κ rises. The weaker one falls by the rest.
_RAISED_SHARES = {"both": 0.5, "raise": 1.0, "lower": 0.0}


class Outcome(NamedTuple):
    """The last play of each cycle, and the counts that include it."""

    arms: Integers  # (cycles,)
    hit: NDArray[np.bool_]  # (cycles,)
    hits: Floats  # (cycles, arms)
    misses: Floats

    @property
    def estimates(self) -> Floats:
        """P̄, the hit rates so far. An arm not yet tried has 0."""
        return self.hits / np.maximum(self.hits + self.misses, 1)


@dataclass(frozen=True, kw_only=True)
class Game:
    """Arms, plays and cycles. A subclass adds a rule that steers the player."""

    steers: ClassVar[str | None] = None  # the lasers that the rule is for: "pair" or "ring"
    subject: ClassVar[str] = "a player that is not steered"

    probabilities: Sequence[float] = (0.6, 0.4)
    plays: int = 1000
    cycles: int = 100

    def __post_init__(self) -> None:
        given = self.probabilities
        listed = isinstance(given, list | tuple) or getattr(given, "ndim", 0) == 1
        if not listed or not 2 <= len(given) <= MOST_ARMS:
            raise InputError(
                f"must be two numbers or more, up to {MOST_ARMS}, such as [0.6,0.4].",
                "probabilities",
            )
        for probability in given:
            check_number("probabilities", probability, least=0, most=1)
        object.__setattr__(self, "probabilities", tuple(map(float, given)))
        check_number("plays", self.plays, least=1, whole=True)
        check_number("cycles", self.cycles, least=2, whole=True, hint="Errors need two cycles.")
        check_memory(
            16 * self.plays * self.cycles + 100 * self.arms * (self.plays + self.cycles),
            f"A bandit of {self.cycles:,} cycles of {self.plays:,} plays",
            "Lower plays or cycles.",
        )

    @classmethod
    def from_keywords(cls, keywords: dict[str, Any]) -> Self:
        """The rules, or an error that names a keyword which they do not have."""
        known = [field.name for field in fields(cls)]
        for key in keywords:
            if key not in known:
                hint = nearest(key, known) or f" Its keywords are {', '.join(known)}."
                raise InputError(f"is not a keyword of the bandit for {cls.subject}.{hint}", key)
        return cls(**keywords)

    @property
    def arms(self) -> int:
        return len(self.probabilities)

    def start(self, cycles: int) -> Floats:
        """The rule's own state before the first play."""
        return np.zeros(cycles)

    def adjust(self, adjuster: Floats, outcome: Outcome) -> Floats:
        """That state after one more play."""
        return adjuster

    def steering(self, adjuster: Floats) -> NDArray[Any]:
        """What the state asks of the player."""
        return adjuster

    def decision(self, steering: NDArray[Any]) -> Integers:
        """The arm, counted from 1, that the steering favours as far as it can; or 0."""
        return np.zeros(len(steering), dtype=np.int64)


@dataclass(frozen=True, kw_only=True)
class Rules(Game):
    """TA ← Z + memory × TA after each play, and Δκ = κ1 − κ2 follows TA in whole levels."""

    steers: ClassVar[str | None] = lead.PAIR
    subject: ClassVar[str] = "a pair of lasers"

    interval_ns: float = 7.0
    memory: float = 0.999
    kappa_step_per_ns: float = 4.0
    max_level: int = 4
    level_width: float | None = None  # of TA; None is the number k in `kappa_step_per_ns`
    miss: str = "opposite"
    split: str = "both"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.arms != 2:
            raise InputError(
                "must be two numbers for a pair of lasers, such as [0.6,0.4]. More arms take a "
                "ring: laser=ring, or LaserNetwork.ring in Python.",
                "probabilities",
            )
        check_number("interval_ns", self.interval_ns, least=1e-3, hint="It is in ns, not seconds.")
        check_number("memory", self.memory, least=0, most=1)
        check_number(
            "kappa_step_per_ns", self.kappa_step_per_ns, least=0, most=1e3, hint="It is in 1/ns."
        )
        check_number("max_level", self.max_level, least=1, most=100, whole=True)
        if self.level_width is not None:
            check_number("level_width", self.level_width, above=0)
        check_choice("miss", self.miss, _MISS_SIGNS)
        check_choice("split", self.split, _RAISED_SHARES)

    @property
    def levels(self) -> range:
        return range(-self.max_level, self.max_level + 1)

    def adjust(self, adjuster: Floats, outcome: Outcome) -> Floats:
        total = outcome.estimates.sum(axis=1)
        pull = np.where(outcome.hit, 2 - total, _MISS_SIGNS[self.miss] * total)
        return pull * (1 - 2 * outcome.arms) + self.memory * adjuster

    def steering(self, adjuster: Floats) -> Integers:
        """Each cycle's Δκ level."""
        whole = np.trunc(adjuster / (self.level_width or self.kappa_step_per_ns or 1.0))
        return np.clip(whole, -self.max_level, self.max_level).astype(np.int64)

    def decision(self, steering: Integers) -> Integers:
        return np.asarray((steering == self.max_level) + 2 * (steering == -self.max_level))

    def couplings(
        self, lasers: CoupledLasers, levels: Integers | None = None
    ) -> tuple[Floats, Floats]:
        """κ1 and κ2 in 1/ns at each of `levels`, or at every level there is."""
        change = self.kappa_step_per_ns * np.asarray(self.levels if levels is None else levels)
        raised = _RAISED_SHARES[self.split]
        first = change * np.where(change > 0, raised, 1 - raised)
        return lasers.kappa1_per_ns + first, lasers.kappa2_per_ns + first - change

    def check_couplings(self, lasers: CoupledLasers) -> None:
        weakest = np.min(self.couplings(lasers))
        if weakest <= 0:
            raise InputError(
                f"is {self.kappa_step_per_ns:g}, so {self.max_level} levels take a coupling down "
                f"to {weakest:g} per ns. Lower it or max_level, or raise the couplings.",
                "kappa_step_per_ns",
            )
