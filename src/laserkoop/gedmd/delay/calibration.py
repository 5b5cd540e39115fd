"""Corrections that come from running a model and comparing it with its training data.

A fit makes each single step likely. It does not make a long run look like the data.
"""

import numpy as np

from laserkoop.gedmd.delay.memory import Memory
from laserkoop.gedmd.delay.regimes import Regimes
from laserkoop.gedmd.delay.sampler import Run, Sampler
from laserkoop.kernels.streams import Streams, streams_from
from laserkoop.series import Floats
from laserkoop.support import progress, seeds

_WALKERS = 8
_GAINS = (0.7,) * 5 + (0.35,) * 4 + (0.2,) * 3  # falling, so that the last rounds average out noise
_KNOTS_PER_ROUND = 1000  # for each walker, as is the next
_JUDGED_KNOTS = 3750
_SHARPENING = 0.3
_TOLERATED = 0.3  # the log of an excess share that the odds alone can mend
_RARE = 1e-3  # a share of the steps too small to measure in one round


class Trial:
    """Trial runs of knots alone, within `bounds` (2, d), from some of `points` (m, d).

    The walkers replay stretches of `controls` (steps, c), which the training data was under.
    """

    def __init__(
        self, memory: Memory, bounds: Floats, points: Floats, controls: Floats, seed: int
    ) -> None:
        self._memory, self._bounds, self._controls, self._seed = memory, bounds, controls, seed
        self._points = points[:_WALKERS]

    def balanced(self, regimes: Regimes, shares: Floats) -> Regimes:
        """Shift the odds until a run spends the data's `shares` (R,) of its time in the regimes.

        Small errors in the odds of a rare step, such as the onset of a dropout, change how often
        everything that follows it happens. A broad regime also catches every walker that strays
        from the narrow ones, whatever its odds, and keeps it ringing. So one that is used far too
        much has its gate narrowed.
        """
        walkers = self._walkers(regimes, "balance")
        for done, gain in enumerate(_GAINS):
            progress.checkpoint()
            visits = self._run(regimes, walkers, done * _KNOTS_PER_ROUND, _KNOTS_PER_ROUND).visits
            shortfall = np.log((shares + _RARE) / (visits / visits.sum() + _RARE))
            narrowing = np.exp(_SHARPENING * gain * (-shortfall - _TOLERATED).clip(0, 1))
            regimes = regimes._replace(
                log_odds=regimes.log_odds + gain * shortfall.clip(-1, 1),
                gates=regimes.gates * narrowing[:, None, None],
            )
        return regimes

    def knots(self, regimes: Regimes) -> Floats:
        """Long runs, as (walkers, knots, d)."""
        return self._run(regimes, self._walkers(regimes, "judge"), 0, _JUDGED_KNOTS).path

    def _run(
        self, regimes: Regimes, walkers: tuple[Floats, Streams], first: int, knots: int
    ) -> Run:
        return self._sampler(regimes).run(*walkers, knots, self._replayed(first, knots))

    def _replayed(self, first: int, knots: int) -> Floats:
        count = len(self._controls)
        rows = np.arange(_WALKERS)[:, None] * count // _WALKERS + first + np.arange(knots)
        return self._controls[rows % count]

    def _sampler(self, regimes: Regimes) -> Sampler:
        return Sampler(self._memory, regimes, self._bounds, self._points)

    def _walkers(self, regimes: Regimes, purpose: str) -> tuple[Floats, Streams]:
        streams = streams_from(seeds.derive(self._seed, purpose, k) for k in range(_WALKERS))
        return self._sampler(regimes).settled(self._points, streams, self._replayed(0, 1)), streams
