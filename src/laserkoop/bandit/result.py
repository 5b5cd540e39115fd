"""A played bandit, and its scores."""

import math
from dataclasses import dataclass, field

import numpy as np

from laserkoop.series import Floats, Integers

FINAL_PLAYS = 100


def _standard_error(values: Floats | Integers) -> float:
    return float(np.std(values, ddof=1) / np.sqrt(len(values))) if len(values) > 1 else math.nan


@dataclass(frozen=True, eq=False, repr=False)
class BanditResult:
    """What `play_bandit` returns: the scores, and each cycle's part in them.

    Cycles are independent, so each standard error is that of a mean over cycles. Plays count
    from 1, and a play of 0 means "never". The steering is *at its limit* when a pair's Δκ is at
    either end of its range, or when one laser of a ring, and no other, gets the weakest coupling.

    Attributes:
        rewards: shape (cycles,). Hits per play.
        settling_plays: shape (cycles,). From which play the steering stays at one limit.
        arrival_plays: shape (cycles,). At which play it first reaches a limit.
        estimates: shape (cycles, arms). Each arm's hit rate P̄ at the end; 0 if never tried.
        correct_rate: shape (plays,). The share of cycles that take a best arm.
        final_correct: shape (cycles,). The share of the last 100 plays on a best arm.
        steered: whether a rule steered the player. If not, there is no ACT.

    Examples:
        >>> import laserkoop as lk
        >>> result = lk.play_bandit("ucb1", probabilities=(1, 0), plays=2)
        >>> result
        BanditResult(atr=0.5000 ± 0.0000)
        >>> result.estimates.shape, result.summary()["p1"]
        ((100, 2), 1.0)
    """

    rewards: Floats
    settling_plays: Integers
    arrival_plays: Integers
    estimates: Floats
    correct_rate: Floats
    final_correct: Floats = field(default_factory=lambda: np.empty(0))
    steered: bool = True

    def __repr__(self) -> str:
        scores = f"atr={self.atr:.4f} ± {self.atr_se:.4f}"
        if self.steered:
            scores += f", act{'>' if self.unsettled_share == 1 else '='}{self.act:.1f}"
            scores += "" if math.isnan(self.act_se) else f" ± {self.act_se:.1f}"
        return f"BanditResult({scores})"

    @property
    def atr(self) -> float:
        """The average total reward: hits per play, from 0 to 1."""
        return float(self.rewards.mean())

    @property
    def atr_se(self) -> float:
        """The standard error of `atr`."""
        return _standard_error(self.rewards)

    @property
    def act(self) -> float:
        """The average convergence time: the mean of `settling_plays` over cycles that settle.

        If none does, it is the number of plays, a lower bound. NaN if nothing was steered.
        """
        return float(self._reached(self.settling_plays).mean()) if self.steered else math.nan

    @property
    def act_se(self) -> float:
        """The standard error of `act`. NaN unless two cycles or more settle."""
        return _standard_error(self._reached(self.settling_plays))

    @property
    def unsettled_share(self) -> float:
        """The share of cycles that end with the steering off its limit."""
        return float(np.mean(self.settling_plays == 0))

    @property
    def correct_rate_se(self) -> Floats:
        """The standard error of `correct_rate` r, √(r (1 − r) / (cycles − 1)), for each play."""
        return np.sqrt(self.correct_rate * (1 - self.correct_rate) / (len(self.rewards) - 1))

    @property
    def final_correct_rate(self) -> float:
        """The share of the last 100 plays (or of all, if fewer) that take a best arm."""
        return float(self.correct_rate[-FINAL_PLAYS:].mean())

    @property
    def final_correct_rate_se(self) -> float:
        """The standard error of `final_correct_rate`."""
        return _standard_error(self.final_correct)

    def summary(self) -> dict[str, float]:
        """Every score, under the name that it has as a metric.

        Returns:
            ``atr``, ``final_correct_rate`` and each arm's mean P̄ as ``p1``, ``p2``, …; for a
            steered player also ``act``, ``first_arrival`` and ``unsettled_share``. All but the
            last have a standard error, ``NAME_se``, which is NaN where there is none.

        Examples:
            >>> import laserkoop as lk
            >>> scores = lk.play_bandit("ucb1", probabilities=(1, 0), plays=2).summary()
            >>> scores["atr"], scores["p1"], scores["p2"]
            (0.5, 1.0, 0.0)
        """
        scores = {"atr": self.atr, "atr_se": self.atr_se}
        if self.steered:
            arrivals = self._reached(self.arrival_plays)
            scores |= {
                "act": self.act,
                "act_se": self.act_se,
                "first_arrival": float(arrivals.mean()),
                "first_arrival_se": _standard_error(arrivals),
                "unsettled_share": self.unsettled_share,
            }
        for arm, rates in enumerate(self.estimates.T, 1):
            scores |= {f"p{arm}": float(rates.mean()), f"p{arm}_se": _standard_error(rates)}
        return scores | {
            "final_correct_rate": self.final_correct_rate,
            "final_correct_rate_se": self.final_correct_rate_se,
        }

    def _reached(self, plays: Integers) -> Integers:
        """The plays that happened. If none did, the cycle's length is a lower bound."""
        return plays[plays > 0] if plays.any() else np.array([len(self.correct_rate)])
