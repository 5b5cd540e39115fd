"""The three rows of the paper's Table 2, as tests that a sample passes or fails.

The paper judges them by eye. Each test here asks for an effect that is both too large to be chance
and large enough to see, because 300,000 points make almost any difference significant.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, optimize, special, stats

from laserkoop.analysis.leadership import PEAK_RANGE, Leadership, PowerLaw
from laserkoop.series import Floats, Integers
from laserkoop.support import seeds

LEVEL = 0.01  # of every test, shared out among the windows that it looks at
BLOCKS = 20  # neighbouring samples are far from independent, so whole blocks are resampled
LEAST_SHIFT = 0.05  # of the peak's full width at half height
FEWEST_SPELLS = 30  # in the fitted range
WORST_MISFIT = 0.1  # the KS distance from the fitted power law
EXPONENT_GAP = 0.2
LEAST_EXCESS = 2.0  # spells in a bump, over what the power law gives
FEWEST_IN_BUMP = 10
_RESAMPLES = 2000
_THINNING = 5  # of the KDE's grid, which leaves 8 points to a bandwidth


class Shift(NamedTuple):
    """The mode of C1 − C2, its confidence interval, and the width of its peak."""

    mode: float
    low: float
    high: float
    width: float

    @property
    def sign(self) -> int:
        """The side to which the peak is shifted, or 0 if it is not."""
        if abs(self.mode) < LEAST_SHIFT * self.width:
            return 0
        return int(self.low > 0) - int(self.high < 0)


class Decay(NamedTuple):
    """How well a power law describes the spells in its fitted range."""

    law: PowerLaw
    spells: int
    preference: float  # the log of its likelihood over that of the best exponential
    misfit: float

    @property
    def is_power_law(self) -> bool:
        return bool(
            self.spells >= FEWEST_SPELLS
            and self.law.exponent > 0
            and self.preference > -np.log(LEVEL)
            and self.misfit <= WORST_MISFIT
        )


class Bump(NamedTuple):
    """The octave of spell lengths that stands out most from the power law."""

    length: float  # the median spell in it, in the series' time unit
    excess: float  # its spells, over what the power law gives
    rises: bool  # the density climbs into it; otherwise it is only a shoulder
    at_delay: bool  # the octave near τ stands out, whether or not it is this one


class Colouring(NamedTuple):
    """The paper's picture of the spells: a point for each non-empty bin of one sample."""

    samples: Integers
    probability: Floats
    crowding: Floats  # the KDE of these points in the log-log plane; 1 where it is highest


def shift(lead: Leadership) -> Shift:
    """The mode of the KDE, with an interval from a block bootstrap."""
    grid, density = lead.density
    bandwidth = max(np.std(lead.difference) * len(lead.difference) ** -0.2, 1e-9)
    bins, span = len(grid) // _THINNING, (grid[0], grid[-1])
    blocks = [np.histogram(b, bins, span)[0] for b in np.array_split(lead.difference, BLOCKS)]
    step = (span[1] - span[0]) / bins
    smooth = ndimage.gaussian_filter1d(np.array(blocks, float), bandwidth / step, mode="constant")
    weights = seeds.generator(0, "blocks").multinomial(BLOCKS, [1 / BLOCKS] * BLOCKS, _RESAMPLES)
    modes = span[0] + step * (0.5 + (weights @ smooth).argmax(axis=1))
    # Plain percentiles are too narrow for so few blocks, so they are widened as Student's t is.
    tail = stats.norm.sf(stats.t.isf(LEVEL / 2, BLOCKS - 1) * np.sqrt(BLOCKS / (BLOCKS - 1)))
    low, high = np.quantile(modes, [tail, 1 - tail])
    width = np.count_nonzero(density >= density.max() / 2) * (grid[1] - grid[0])
    # Half a step either side, so that rounding to the grid cannot pass for a shift.
    return Shift(lead.peak_shift, float(low - step / 2), float(high + step / 2), float(width))


def decay(spells: Integers, law: PowerLaw) -> Decay:
    """Weigh `law` against the best exponential on the same range."""
    lengths = np.arange(law.shortest, law.longest + 1)
    places = spells[(spells >= law.shortest) & (spells <= law.longest)] - law.shortest
    power = special.log_softmax(-law.exponent * np.log(lengths))

    def exponential(rate: float) -> Floats:
        return np.asarray(special.log_softmax(-rate * lengths))

    rate = optimize.minimize_scalar(lambda r: -exponential(r)[places].mean(), bracket=(0, 0.01)).x
    preference = (power - exponential(rate))[places].sum()
    seen = np.bincount(places, minlength=len(lengths)) / len(places)
    misfit = np.abs(np.cumsum(seen - np.exp(power))).max()
    return Decay(law, len(places), float(preference), float(misfit))


def exponents_differ(first: PowerLaw, second: PowerLaw) -> bool:
    error = np.hypot(first.exponent_se, second.exponent_se)
    least = max(EXPONENT_GAP, stats.norm.isf(LEVEL / 2) * error)
    return bool(abs(first.exponent - second.exponent) > least)


def bump(spells: Integers, law: PowerLaw, delay: float, dt: float) -> Bump | None:
    """Look for an octave beyond the fitted range that holds far more spells than `law` gives."""
    near = PEAK_RANGE[0] * delay / dt
    quarters = np.arange(
        np.ceil(4 * np.log2((law.longest + 1) / near)), 4 * np.log2(spells.max() / near)
    )
    first = np.ceil(near * 2 ** (quarters / 4)).astype(np.int64)
    if len(first) == 0:
        return None
    ordered = np.sort(spells)
    counts = np.searchsorted(ordered, 2 * first) - np.searchsorted(ordered, first)
    fitted = np.count_nonzero((spells >= law.shortest) & (spells <= law.longest))

    def predicted(exponent: float) -> Floats:
        below = np.cumsum(np.arange(1.0, 2 * first[-1]) ** -exponent)
        total = np.sum(np.arange(law.shortest, law.longest + 1.0) ** -exponent)
        return np.asarray(fitted * (below[2 * first - 2] - below[first - 2]) / total)

    # An error in the exponent grows with the extrapolation, so chance is judged on a flatter law.
    expected, generous = predicted(law.exponent), predicted(law.exponent - 2 * law.exponent_se)
    stands_out = (
        (counts >= FEWEST_IN_BUMP)
        & (counts >= LEAST_EXCESS * expected)
        & (stats.poisson.sf(counts - 1, generous) < LEVEL / len(first))
    )
    if not stands_out.any():
        return None
    best = np.argmax(np.where(stands_out, special.kl_div(counts, generous), -1))
    inside = spells[(spells >= first[best]) & (spells < 2 * first[best])]
    return Bump(
        length=float(np.median(inside) * dt),
        excess=float(counts[best] / max(expected[best], 1e-300)),
        rises=_rises(ordered, int(first[best]), law.shortest),
        at_delay=bool(stands_out[quarters == 0].any()),
    )


def _rises(ordered: Integers, first: int, shortest: int) -> bool:
    """Whether some half of the octave from `first` is denser than an earlier half octave."""
    halves = np.arange(-np.floor(2 * np.log2(first / shortest)), 3)
    edges = np.unique(np.ceil(first * 2 ** (halves / 2)))
    counts, widths = np.diff(np.searchsorted(ordered, edges)), np.diff(edges)
    chances = [
        stats.binom.sf(counts[j] - 1, counts[i] + counts[j], widths[j] / (widths[i] + widths[j]))
        for j in np.flatnonzero(edges[:-1] >= first)
        for i in range(j)
    ]
    return bool(chances and min(chances) < LEVEL / len(chances))


def colouring(spells: Integers) -> Colouring:
    samples, counts = np.unique(spells, return_counts=True)
    probability = counts / len(spells)
    if len(samples) < 3:
        return Colouring(samples, probability, np.ones(len(samples)))
    points = np.log([samples, probability])
    if np.linalg.matrix_rank(np.cov(points), tol=1e-12) < 2:  # as when every bin holds one spell
        points = points[:1]
    crowding = stats.gaussian_kde(points)(points)
    return Colouring(samples, probability, crowding / crowding.max())


def without_bump(spells: Integers, law: PowerLaw, seed: int) -> Integers:
    """`spells`, with all from the fitted range on drawn anew from `law`, up to the longest seen."""
    lengths = np.arange(law.shortest, spells.max() + 1)
    chances = special.softmax(-law.exponent * np.log(lengths))
    short = spells[spells < law.shortest]
    drawn = seeds.generator(seed, "no bump").choice(lengths, len(spells) - len(short), p=chances)
    return np.concatenate([short, drawn])


def agree(first: float, first_se: float, second: float, second_se: float) -> bool:
    """Whether two independent means lie within two standard errors of their difference."""
    return bool(abs(first - second) <= 2 * np.hypot(first_se, second_se))
