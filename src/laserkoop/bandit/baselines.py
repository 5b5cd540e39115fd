"""Two ordinary players, which give the lasers' scores a scale. With no Δκ, they have no ACT."""

from collections.abc import Callable

import numpy as np

from laserkoop.bandit.result import BanditResult
from laserkoop.bandit.rules import Rules
from laserkoop.series import Floats, Integers
from laserkoop.support import seeds

# From the hits and misses so far, each (cycles, 2), to each cycle's arm.
Chooser = Callable[[Floats, Floats, np.random.Generator], Integers]


def random_chooser(hits: Floats, misses: Floats, random: np.random.Generator) -> Integers:
    """A coin toss, which learns nothing."""
    return random.integers(2, size=len(hits))


def thompson_sampling(hits: Floats, misses: Floats, random: np.random.Generator) -> Integers:
    """The arm with the larger draw from its Beta posterior, under a uniform prior."""
    return np.asarray(random.beta(1 + hits, 1 + misses).argmax(axis=1))


def play_baseline(chooser: Chooser, rules: Rules, seed: int) -> BanditResult:
    """Play the arms, plays and cycles of `rules`."""
    random = seeds.generator(seed, "baseline")
    chances, each = np.array(rules.probabilities), np.arange(rules.cycles)
    hits, misses = np.zeros((2, rules.cycles, 2))
    correct = np.empty(rules.plays)
    for turn in range(rules.plays):
        arms = chooser(hits, misses, random)
        hit = random.random(rules.cycles) < chances[arms]
        hits[each, arms] += hit
        misses[each, arms] += ~hit
        correct[turn] = np.mean(chances[arms] == chances.max())
    never = np.zeros(rules.cycles, dtype=np.int64)
    estimates = hits / np.maximum(hits + misses, 1)
    return BanditResult(hits.sum(axis=1) / rules.plays, never, never, estimates, correct)
