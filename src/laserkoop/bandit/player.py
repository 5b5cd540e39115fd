"""What picks the arm."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from laserkoop.series import Floats


class Player(ABC):
    """Whatever picks the arms. Subclass it, and hand an instance to `play_bandit`.

    A game is many independent cycles, played side by side. It calls `start` once, and then
    `choose` once for each play.

    Attributes:
        steered_as: None for a player that goes by the counts alone. "pair" or "ring" for one
            that stands in for lasers: the game then runs that rule, takes its keywords, passes
            its `steering` to `choose`, and scores ACT.
        rules: set by `start`. Has ``arms``, ``plays``, ``cycles`` and the rule's keywords.
        random: set by `start`. A NumPy generator that follows from the game's seed.

    Examples:
        >>> import numpy as np
        >>> import laserkoop as lk
        >>> class Greedy(lk.Player):
        ...     def choose(self, hits, misses, steering):
        ...         rates = (hits + 1) / (hits + misses + 2)
        ...         anywhere = self.random.integers(self.rules.arms, size=len(hits))
        ...         explore = self.random.random(len(hits)) < 0.1
        ...         return np.where(explore, anywhere, rates.argmax(axis=1))
        >>> result = lk.play_bandit(Greedy(), probabilities=(0.2, 0.8, 0.3))
        >>> result.final_correct_rate > 0.85
        True
    """

    steered_as: ClassVar[str | None] = None
    # A player whose `start` makes all of its state may be copied, each copy with some cycles.
    _in_batches: ClassVar[bool] = False

    rules: Any
    random: np.random.Generator

    def start(self, rules: Any, seeds: Sequence[int]) -> None:
        """Begin a game. Override it to set up a state, and call ``super().start``.

        Args:
            rules: the game's settings, as attributes.
            seeds: one for each cycle.

        Examples:
            >>> import laserkoop as lk
            >>> class Loyal(lk.Player):
            ...     def start(self, rules, seeds):
            ...         super().start(rules, seeds)
            ...         self.favourite = self.random.integers(rules.arms, size=len(seeds))
            ...
            ...     def choose(self, hits, misses, steering):
            ...         return self.favourite
            >>> sorted(set(lk.play_bandit(Loyal(), (1, 0), plays=5).rewards.tolist()))
            [0.0, 1.0]
        """
        self.rules, self.random = rules, np.random.default_rng(list(seeds))

    @abstractmethod
    def choose(self, hits: Floats, misses: Floats, steering: NDArray[Any]) -> ArrayLike:
        """Advance every cycle by one play, and say which arm it takes.

        Args:
            hits: shape (cycles, arms), read-only. How often each arm has paid so far.
            misses: the same, of how often it has not.
            steering: for "pair", each cycle's Δκ level, of shape (cycles,). For "ring", the
                coupling into each laser in 1/ns, of shape (cycles, arms). Otherwise zeros.

        Returns:
            Whole numbers of shape (cycles,): each cycle's arm, counted from 0.

        Examples:
            >>> import laserkoop as lk
            >>> class FewestMisses(lk.Player):
            ...     def choose(self, hits, misses, steering):
            ...         return misses.argmin(axis=1)
            >>> lk.play_bandit(FewestMisses(), (0, 1), plays=4).atr
            0.75
        """
