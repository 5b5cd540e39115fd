"""Corrections that come from running a model and comparing it with its training data.

A fit makes each single step likely. It does not make a long run look like the data.
"""

import numpy as np

from laserkoop.gedmd.delay.bridge import Bridge
from laserkoop.gedmd.delay.memory import Memory
from laserkoop.gedmd.delay.regimes import Regimes
from laserkoop.gedmd.delay.sampler import Sampler
from laserkoop.kernels.streams import Streams, streams_from
from laserkoop.series import Floats, Integers, Series
from laserkoop.support import lead, progress, seeds

_WALKERS = 8
_GAINS = (0.7,) * 5 + (0.35,) * 4 + (0.2,) * 3  # falling, so that the last rounds average out noise
_KNOTS_PER_ROUND = 1000  # for each walker, as are the next two
_JUDGED_KNOTS = 3750
_SAMPLES_PER_ROUND = 60_000
_RARE = 1e-3  # a share of the steps too small to measure in one round
_SMOOTHING_ROUNDS = 2
_FEW_EVENTS = 30.0  # with fewer than this, a rate counts for less than the fit
_MOST_RESCALING = 1.5


class Trial:
    """Trial runs within `bounds` (2, d), which start at some of `points` (m, d)."""

    def __init__(self, memory: Memory, bounds: Floats, points: Floats, seed: int) -> None:
        self._memory, self._bounds, self._seed = memory, bounds, seed
        self._points = points[:_WALKERS]

    def balanced(self, regimes: Regimes, shares: Floats) -> Regimes:
        """Shift the odds until a run spends the data's `shares` (R,) of its time in the regimes.

        Small errors in the odds of a rare step, such as the onset of a dropout, change how often
        everything that follows it happens.
        """
        states, streams = self._walkers(self._sampler(regimes), "balance")
        for gain in _GAINS:
            progress.checkpoint()
            visits = self._sampler(regimes).run(states, streams, _KNOTS_PER_ROUND).visits
            shortfall = np.log((shares + _RARE) / (visits / visits.sum() + _RARE))
            regimes = regimes._replace(log_odds=regimes.log_odds + gain * shortfall.clip(-1, 1))
        return regimes

    def knots(self, regimes: Regimes) -> Floats:
        """Long runs of knots alone, which cost little, as (walkers, knots, d)."""
        sampler = self._sampler(regimes)
        return sampler.run(*self._walkers(sampler, "judge"), _JUDGED_KNOTS).path

    def smoothed(self, regimes: Regimes, bridge: Bridge, training: Series) -> Bridge:
        """Rescale the noise at each width, until the lead flickers as often as in `training`.

        The lasers' noise comes in bursts, and the lead tends to change between them. Noise of the
        right variance that is spread evenly makes too many spells of a sample or two.
        """
        wanted, events = _flicker(training, bridge.widths, self._memory.stride)
        scales = np.ones(len(wanted))
        fitted = bridge.roots
        for _ in range(_SMOOTHING_ROUNDS):
            progress.checkpoint()
            sampler = Sampler(self._memory, regimes, bridge, self._bounds, self._points)
            paths = sampler.run(*self._walkers(sampler, "smooth"), _SAMPLES_PER_ROUND).path
            sample = Series.join([Series(path, training.dt, **training.labels) for path in paths])
            found, _ = _flicker(sample, bridge.widths, self._memory.stride)
            # A midpoint's chance of crossing grows about as the variance of its noise.
            scales *= (wanted / found) ** (0.5 * events / (events + _FEW_EVENTS))
            scales = scales.clip(1 / _MOST_RESCALING, _MOST_RESCALING)
            bridge = bridge._replace(roots=fitted * scales[:, None, None, None])
        return bridge

    def _sampler(self, regimes: Regimes) -> Sampler:
        return Sampler(self._memory, regimes, Bridge.none(), self._bounds, self._points)

    def _walkers(self, sampler: Sampler, purpose: str) -> tuple[Floats, Streams]:
        streams = streams_from(seeds.derive(self._seed, purpose, k) for k in range(_WALKERS))
        return sampler.settled(self._points, streams), streams


def _flicker(series: Series, widths: Integers, stride: int) -> tuple[Floats, Floats]:
    """How often the lead in the middle of each width differs from the lead at both ends.

    Returns that as a multiple of the rate of changes from knot to knot, and as a count of
    independent events. Spell lengths depend on the first, and not on the number of spells.
    """
    leads = lead.leaders(series.values, series.holds)
    whole = np.zeros(len(leads), dtype=bool)
    whole[series.unbroken(after=stride)] = True
    count = len(leads) - stride
    whole, left = whole[:count], leads[:count]
    changes = np.count_nonzero(whole & (left != leads[stride:]))
    flickers = np.array(
        [
            np.count_nonzero(
                whole & (left != leads[w // 2 :][:count]) & (left == leads[w:][:count])
            )
            for w in widths
        ]
    )
    return (flickers + 1) / (changes + 1), flickers / (widths // 2)
