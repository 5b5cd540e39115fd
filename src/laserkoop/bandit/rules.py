"""The tug-of-war rule: how hits and misses move the coupling."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from laserkoop.laser.parameters import LaserParameters
from laserkoop.problems import InputError, check_choice, check_memory, check_number
from laserkoop.series import Floats, Integers

# What a miss on arm 1 adds to TA, in units of P̄1 + P̄2.
_MISS_SIGNS = {"opposite": -1.0, "printed": 1.0}
# The share of |Δκ| by which the stronger κ rises. The weaker one falls by the rest.
_RAISED_SHARES = {"both": 0.5, "raise": 1.0, "lower": 0.0}


@dataclass(frozen=True, kw_only=True)
class Rules:
    """TA ← Z + memory × TA after each play, and Δκ = κ1 − κ2 follows TA in whole levels."""

    probabilities: Sequence[float] = (0.6, 0.4)
    plays: int = 1000
    cycles: int = 100
    interval_ns: float = 7.0
    memory: float = 0.999
    kappa_step_per_ns: float = 4.0
    max_level: int = 4
    level_width: float | None = None  # of TA; None is the number k in `kappa_step_per_ns`
    miss: str = "opposite"
    split: str = "both"

    def __post_init__(self) -> None:
        if np.shape(self.probabilities) != (2,):
            raise InputError("must be two numbers, such as [0.6,0.4].", "probabilities")
        for probability in self.probabilities:
            check_number("probabilities", probability, least=0, most=1)
        check_number("plays", self.plays, least=1, whole=True)
        check_number("cycles", self.cycles, least=2, whole=True, hint="Errors need two cycles.")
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
        check_memory(
            16 * self.plays * self.cycles + 200 * (self.plays + self.cycles),
            f"A bandit of {self.cycles:,} cycles of {self.plays:,} plays",
            "Lower plays or cycles.",
        )

    @property
    def levels(self) -> range:
        return range(-self.max_level, self.max_level + 1)

    def level(self, adjuster: Floats) -> Integers:
        whole = np.trunc(adjuster / (self.level_width or self.kappa_step_per_ns or 1.0))
        return np.clip(whole, -self.max_level, self.max_level).astype(np.int64)

    def pull(self, arms: Integers, hits: NDArray[np.bool_], estimates: Floats) -> Floats:
        """Z for each cycle, given the arm played (0 or 1) and P̄ of shape (cycles, 2)."""
        total = estimates.sum(axis=1)
        return np.where(hits, 2 - total, _MISS_SIGNS[self.miss] * total) * (1 - 2 * arms)

    def couplings(
        self, lasers: LaserParameters, levels: Integers | None = None
    ) -> tuple[Floats, Floats]:
        """κ1 and κ2 in 1/ns at each of `levels`, or at every level there is."""
        change = self.kappa_step_per_ns * np.asarray(self.levels if levels is None else levels)
        raised = _RAISED_SHARES[self.split]
        first = change * np.where(change > 0, raised, 1 - raised)
        return lasers.kappa1_per_ns + first, lasers.kappa2_per_ns + first - change

    def check_lasers(self, lasers: LaserParameters) -> None:
        """Refuse lasers that cannot follow these rules."""
        lasers.steps_in("interval_ns", self.interval_ns)
        weakest = np.min(self.couplings(lasers))
        if weakest <= 0:
            raise InputError(
                f"is {self.kappa_step_per_ns:g}, so {self.max_level} levels take a coupling down "
                f"to {weakest:g} per ns. Lower it or max_level, or raise the couplings.",
                "kappa_step_per_ns",
            )
