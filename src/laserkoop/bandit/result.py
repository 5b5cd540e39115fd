"""A played bandit, and its scores."""

from dataclasses import dataclass

import numpy as np

from laserkoop.series import Floats, Integers


def _standard_error(values: Floats | Integers) -> float:
    return float(np.std(values, ddof=1) / np.sqrt(len(values))) if len(values) > 1 else 0.0


@dataclass(frozen=True, eq=False, repr=False)
class BanditResult:
    """Cycles are independent, so each standard error is that of a mean over cycles.

    Plays count from 1. A play of 0 means "never".
    """

    rewards: Floats  # (cycles,) reward per play
    settling_plays: Integers  # (cycles,) from which Δκ stays at one limit to the end
    arrival_plays: Integers  # (cycles,) at which Δκ first reaches a limit
    estimates: Floats  # (cycles, 2) the final P̄; 0 for an arm never tried
    correct_rate: Floats  # (plays,) the share of cycles on the better arm

    def __repr__(self) -> str:
        return (
            f"BanditResult(atr={self.atr:.4f} ± {self.atr_se:.4f}, "
            f"act={self.act:.1f} ± {self.act_se:.1f})"
        )

    @property
    def atr(self) -> float:
        """The average total reward, per play."""
        return float(self.rewards.mean())

    @property
    def atr_se(self) -> float:
        return _standard_error(self.rewards)

    @property
    def act(self) -> float:
        """The average convergence time, in plays, of the cycles that settle."""
        return float(self._reached(self.settling_plays).mean())

    @property
    def act_se(self) -> float:
        return _standard_error(self._reached(self.settling_plays))

    @property
    def unsettled_share(self) -> float:
        return float(np.mean(self.settling_plays == 0))

    @property
    def correct_rate_se(self) -> Floats:
        return np.sqrt(self.correct_rate * (1 - self.correct_rate) / (len(self.rewards) - 1))

    def summary(self) -> dict[str, float]:
        """Every score, under its metric name."""
        arrivals = self._reached(self.arrival_plays)
        return {
            "atr": self.atr,
            "atr_se": self.atr_se,
            "act": self.act,
            "act_se": self.act_se,
            "first_arrival": float(arrivals.mean()),
            "first_arrival_se": _standard_error(arrivals),
            "unsettled_share": self.unsettled_share,
            "p1": float(self.estimates[:, 0].mean()),
            "p1_se": _standard_error(self.estimates[:, 0]),
            "p2": float(self.estimates[:, 1].mean()),
            "p2_se": _standard_error(self.estimates[:, 1]),
        }

    def _reached(self, plays: Integers) -> Integers:
        """The plays that happened. If none did, the cycle's length is a lower bound."""
        return plays[plays > 0] if plays.any() else np.array([len(self.correct_rate)])
