"""Who leads, and for how long: the two distributions that the paper compares."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage, optimize, special

from laserkoop.series import Floats, Integers, Series
from laserkoop.support import lead
from laserkoop.support.distance import ks_distance
from laserkoop.support.lazy import cached_property

PEAK_RANGE = (0.8, 1.6)  # in delays: the spells "near τ"
POWER_LAW_RANGE = (0.01, 0.5)  # in delays: clear of the sampling step and of the peak
FEWEST_FITTED_SPELLS = 10


class Density(NamedTuple):
    grid: Floats
    values: Floats


class PowerLaw(NamedTuple):
    """P(k) = amplitude × k^(−exponent), for spells of `shortest` to `longest` samples."""

    exponent: float
    exponent_se: float
    amplitude: float
    shortest: int
    longest: int

    def probability(self, samples: Floats | Integers) -> Floats:
        return self.amplitude * np.asarray(samples, dtype=np.float64) ** -self.exponent


@dataclass(frozen=True, eq=False)
class Leadership:
    """The statistics of a pair's (C1, C2) or a ring's (F1, …, FN), with the given delay.

    A pair's are laser 1's, since laser 2's mirror them. A ring's spells are those of all its
    lasers together, and `each` has every laser's own statistics.
    """

    series: Series
    delay: float
    laser: int | None = None  # counted from 0

    @property
    def of_ring(self) -> bool:
        return self.series.holds == lead.RING and self.laser is None

    @property
    def each(self) -> list["Leadership"]:
        return self._lasers if self.of_ring else [self]

    @cached_property
    def _lasers(self) -> list["Leadership"]:
        return [replace(self, laser=laser) for laser in range(self.series.dimension)]

    @cached_property
    def difference(self) -> Floats:
        """The lead over the nearest rival: C1 − C2, or the lowest other F less this laser's."""
        holds = lead.RING if self.series.holds == lead.RING else lead.PAIR
        return lead.margin(self.series.values, holds, self.laser or 0)

    @property
    def leader_share(self) -> float:
        return float(np.mean(self.difference > 0))

    @cached_property
    def density(self) -> Density:
        return scott_density(self.difference)

    @property
    def peak_shift(self) -> float:
        return float(self.density.grid[self.density.values.argmax()])

    @cached_property
    def spell_samples(self) -> Integers:
        """The length of each completed spell in the lead. A gap cuts a spell short of counting."""
        if self.of_ring:
            return np.concatenate([one.spell_samples for one in self.each])
        leads = self.difference >= 0
        at_gap = np.zeros(len(leads) + 1, dtype=bool)
        at_gap[self.series.starts] = at_gap[-1] = True
        changed = at_gap.copy()
        changed[1:-1] |= leads[1:] != leads[:-1]
        edges = np.flatnonzero(changed)
        first, after = edges[:-1], edges[1:]
        return (after - first)[leads[first] & ~at_gap[first] & ~at_gap[after]]

    @property
    def spell_lengths(self) -> Floats:
        return self.spell_samples.astype(np.float64) * self.series.dt

    @property
    def spell_peak_share(self) -> float:
        low, high = np.multiply(PEAK_RANGE, self.delay)
        lengths = self.spell_lengths
        return float(np.sum((lengths >= low) & (lengths <= high)) / max(1, len(lengths)))

    @cached_property
    def power_law(self) -> PowerLaw | None:
        low, high = np.multiply(POWER_LAW_RANGE, self.delay / self.series.dt)
        return fit_power_law(self.spell_samples, int(np.ceil(low)), int(high))

    def summary(self) -> dict[str, float]:
        """The logged statistics. Too few spells have no exponent, so it may be absent."""
        metrics = {}
        if self.of_ring:
            for number, one in enumerate(self.each, 1):
                metrics[f"leader_share_{number}"] = one.leader_share
                metrics[f"spells_{number}"] = float(len(one.spell_samples))
                if len(one.spell_samples):
                    metrics[f"mean_spell_ns_{number}"] = float(one.spell_lengths.mean())
        else:
            metrics = {"leader_share": self.leader_share, "peak_shift": self.peak_shift}
        metrics["spells"] = float(len(self.spell_samples))
        metrics["spell_peak_share"] = self.spell_peak_share
        if self.power_law is not None:
            metrics["spell_exponent"] = self.power_law.exponent
        return metrics


def scott_density(values: Floats) -> Density:
    """The Gaussian KDE with Scott's bandwidth.

    It smooths a fine histogram: `scipy.stats.gaussian_kde` takes seconds on 300,000 values.
    """
    bandwidth = float(np.std(values, ddof=min(1, len(values) - 1))) * len(values) ** -0.2
    bandwidth = max(bandwidth, 1e-9)
    low, high = values.min() - 4 * bandwidth, values.max() + 4 * bandwidth
    bins = int(min(40 * (high - low) / bandwidth, 50_000))
    heights, edges = np.histogram(values, bins, (low, high), density=True)
    smooth = ndimage.gaussian_filter1d(heights, bandwidth * bins / (high - low), mode="constant")
    return Density((edges[:-1] + edges[1:]) / 2, smooth)


def fit_power_law(samples: Integers, shortest: int, longest: int) -> PowerLaw | None:
    """Maximum likelihood for a discrete power law cut to a range. None if it holds too few."""
    fitted = samples[(samples >= shortest) & (samples <= longest)]
    if len(fitted) < FEWEST_FITTED_SPELLS or np.ptp(fitted) == 0:
        return None
    logs, mean_log = np.log(np.arange(shortest, longest + 1)), np.log(fitted).mean()
    exponent = optimize.minimize_scalar(
        lambda a: a * mean_log + special.logsumexp(-a * logs), bracket=(1.0, 2.0)
    ).x
    weights = special.softmax(-exponent * logs)
    information = len(fitted) * (weights @ logs**2 - (weights @ logs) ** 2)
    amplitude = len(fitted) / len(samples) / np.exp(special.logsumexp(-exponent * logs))
    return PowerLaw(float(exponent), float(information**-0.5), float(amplitude), shortest, longest)


def distances(first: Leadership, second: Leadership) -> dict[str, float]:
    """The KS distances in the lead (for a ring, of its worst laser) and in spell length."""
    lasers = zip(first.each, second.each, strict=True)
    return {
        "leader": max(ks_distance(one.difference, other.difference) for one, other in lasers),
        "spells": ks_distance(first.spell_lengths, second.spell_lengths),
    }
