"""What picks the arm. A source advances its cycles by one interval and says who leads in each."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np

from laserkoop.bandit.rules import Rules
from laserkoop.gedmd.model import Model
from laserkoop.kernels.streams import streams_from
from laserkoop.laser import batch, block
from laserkoop.laser.interpolation import snapped
from laserkoop.laser.parameters import LaserParameters
from laserkoop.problems import InputError
from laserkoop.series import Floats, Integers
from laserkoop.support import progress


class Player(Protocol):
    def advance(self, levels: Integers) -> Floats:
        """(C1, C2) of each cycle, one interval later at its Δκ level."""


class LaserPlayer:
    """The lasers in closed loop, one pair for each cycle."""

    def __init__(self, lasers: LaserParameters, rules: Rules, seeds: Sequence[int]) -> None:
        self._lasers, self._rules = lasers, rules
        interval, widest = lasers.steps_in("interval_ns", rules.interval_ns), block.SIZES[-1]
        self._parts = [slice(first, first + widest) for first in range(0, len(seeds), widest)]
        self._blocks = [
            block.CorrelatedBlock(
                [(lasers, seed) for seed in seeds[part]], lambda _: progress.checkpoint(), interval
            )
            for part in self._parts
        ]

    def advance(self, levels: Integers) -> Floats:
        kappa1, kappa2 = self._rules.couplings(self._lasers, levels)
        correlations = np.empty((len(levels), 2))
        for part, pairs in zip(self._parts, self._blocks, strict=True):
            pairs.set_coupling(kappa1[part], kappa2[part])
            correlations[part] = pairs.correlations(1)[:, 0]
        if np.isnan(correlations).any():
            raise batch.steady_error()
        return correlations


class ModelPlayer:
    """One fitted model for each level. A cycle's state carries over when its level changes."""

    def __init__(self, models: Mapping[int, Model], rules: Rules, seeds: Sequence[int]) -> None:
        self._models = models
        self._steps = samples_per_play(rules, models[0].dt)
        self._streams = streams_from(seeds)
        self._states = models[0].start(self._streams)

    def advance(self, levels: Integers) -> Floats:
        correlations = np.empty((len(levels), 2))
        for level in set(levels.tolist()):
            cycles = np.flatnonzero(levels == level)
            states, streams = self._states[cycles], self._streams[cycles]
            walk = self._models[level].advance(states, streams, self._steps)
            self._states[cycles], self._streams[cycles] = states, streams
            correlations[cycles] = walk.path[:, -1]
        return correlations


def samples_per_play(rules: Rules, dt: float) -> int:
    samples = snapped(rules.interval_ns / dt)
    if samples < 1 or samples % 1:
        raise InputError(
            f"is {rules.interval_ns:g}, which is not a whole number of the model's steps of "
            f"{dt:g} ns. Choose a multiple of that.",
            "interval_ns",
        )
    return int(samples)


def check_models(models: Mapping[int, Model], rules: Rules) -> None:
    """Refuse models that cannot stand in for the lasers."""
    missing = [level for level in rules.levels if not isinstance(models.get(level), Model)]
    if missing:
        raise InputError(f"The bandit needs a model for each Δκ level, and lacks {missing}.")
    shapes = {(type(model), model.dimension, model.dt) for model in models.values()}
    if len(shapes) > 1 or models[0].dimension != 2:
        raise InputError("The bandit needs models of (C1, C2), all of one kind and one step.")
