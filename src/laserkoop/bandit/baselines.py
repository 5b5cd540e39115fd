"""Ordinary players, which give the lasers' scores a scale. Nothing steers them: no ACT."""

import numpy as np

from laserkoop.bandit.player import Player
from laserkoop.series import Floats, Integers


class RandomChoice(Player):
    """A throw of a die, which learns nothing."""

    label = "random choice"

    def choose(self, hits: Floats, misses: Floats, steering: Floats) -> Integers:
        return self.random.integers(self.rules.arms, size=len(hits))


class ThompsonSampling(Player):
    """The arm with the largest draw from its Beta posterior, under a uniform prior."""

    label = "Thompson sampling"

    def choose(self, hits: Floats, misses: Floats, steering: Floats) -> Integers:
        return np.asarray(self.random.beta(1 + hits, 1 + misses).argmax(axis=1))


class UCB1(Player):
    """Each arm once, then the largest P̄ + √(2 ln t / n), after n of all t plays on that arm."""

    label = "UCB1"

    def choose(self, hits: Floats, misses: Floats, steering: Floats) -> Integers:
        tries = hits + misses
        plays, some = np.maximum(tries.sum(axis=1, keepdims=True), 1), np.maximum(tries, 1)
        bounds = np.where(tries > 0, hits / some + np.sqrt(2 * np.log(plays) / some), np.inf)
        # Ties go by lot, or the order of the arms would count.
        best = bounds == bounds.max(axis=1, keepdims=True)
        return np.asarray((best * (1 + self.random.random(best.shape))).argmax(axis=1))


BASELINES: dict[str, type[RandomChoice | ThompsonSampling | UCB1]] = {
    "random": RandomChoice,
    "thompson": ThompsonSampling,
    "ucb1": UCB1,
}
