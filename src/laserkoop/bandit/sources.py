"""The lasers as players, and their models. Each plays the arm of whichever laser leads."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from laserkoop.bandit.player import Player
from laserkoop.bandit.ring import RingRules
from laserkoop.bandit.rules import Rules
from laserkoop.gedmd.model import Model
from laserkoop.kernels.streams import streams_from
from laserkoop.laser.coupled import CoupledLasers
from laserkoop.laser.interpolation import snapped
from laserkoop.laser.loop import ClosedLoop
from laserkoop.laser.system import Lasers
from laserkoop.problems import InputError, warn
from laserkoop.series import CORRELATION_NAMES, Floats, Integers
from laserkoop.support import lead


class PairPlayer(Player):
    """The lasers in closed loop, one pair for each cycle."""

    steered_as: ClassVar[str | None] = lead.PAIR
    _in_batches: ClassVar[bool] = True

    def __init__(self, lasers: CoupledLasers) -> None:
        self._lasers = lasers

    def start(self, rules: Rules, seeds: Sequence[int]) -> None:
        self.rules = rules
        self._loop = ClosedLoop(self._lasers, seeds, rules.interval_ns)

    def choose(self, hits: Floats, misses: Floats, steering: Integers) -> Integers:
        kappa1, kappa2 = self.rules.couplings(self._lasers, steering)
        return lead.leaders(self._loop.advance(np.column_stack([kappa2, kappa1])), lead.PAIR)


class RingPlayer(Player):
    """The lasers in closed loop, one ring for each cycle."""

    steered_as: ClassVar[str | None] = lead.RING
    _in_batches: ClassVar[bool] = True

    def __init__(self, lasers: Lasers) -> None:
        self._lasers = lasers

    def start(self, rules: RingRules, seeds: Sequence[int]) -> None:
        self._loop = ClosedLoop(self._lasers, seeds, rules.interval_ns)

    def choose(self, hits: Floats, misses: Floats, steering: Floats) -> Integers:
        return lead.leaders(self._loop.advance(steering), lead.RING)


class LevelModelsPlayer(Player):
    """One fitted model for each level. A cycle's state carries over when its level changes."""

    steered_as: ClassVar[str | None] = lead.PAIR
    _in_batches: ClassVar[bool] = True

    def __init__(self, models: Mapping[int, Model]) -> None:
        self._models = models

    def start(self, rules: Rules, seeds: Sequence[int]) -> None:
        self._steps = samples_per_play(rules, self._models[0].dt)
        self._streams = streams_from(seeds)
        self._states = self._models[0].start(self._streams)

    def choose(self, hits: Floats, misses: Floats, steering: Integers) -> Integers:
        correlations = np.empty((len(steering), 2))
        for level in set(steering.tolist()):
            cycles = np.flatnonzero(steering == level)
            states, streams = self._states[cycles], self._streams[cycles]
            walk = self._models[level].advance(states, streams, self._steps)
            self._states[cycles], self._streams[cycles] = states, streams
            correlations[cycles] = walk.path[:, -1]
        if not np.isfinite(correlations).all():
            raise InputError("A model's state is no longer finite, so neither laser leads.")
        return lead.leaders(correlations, lead.PAIR)


class RingModelPlayer(Player):
    """One model that takes the ring's couplings as its inputs."""

    steered_as: ClassVar[str | None] = lead.RING
    _in_batches: ClassVar[bool] = True

    def __init__(self, model: Any) -> None:
        self._model = model

    def start(self, rules: RingRules, seeds: Sequence[int]) -> None:
        self._steps = samples_per_play(rules, self._model.dt)
        self._streams = streams_from(seeds)
        self._states = self._model.at(rules.usual).start(self._streams)

    def choose(self, hits: Floats, misses: Floats, steering: Floats) -> Integers:
        walk = self._model.advance(self._states, self._streams, self._steps, steering)
        return lead.leaders(walk.path[:, -1], lead.RING)


def own_couplings(model: Any) -> Floats:
    """The couplings of the ring that `model` stands in for. Refuses a model of anything else."""
    steered = getattr(model, "takes_inputs", False) and model.n_inputs == model.dimension
    if not steered or model.holds != lead.RING or model.time_unit != "ns":
        raise InputError(
            f"is {model!r}, which cannot stand in for lasers. One model alone must be of a ring's "
            "correlations, with its couplings as inputs: see fit_ring_model. A pair needs a model "
            "for each Δκ level: see fit_level_models.",
            "source",
        )
    return np.array(model.usual_inputs)


def check_range(model: Any, rules: RingRules) -> None:
    """Refuse rules that would steer `model` to couplings that it has never seen."""
    (lowest, highest), usual = model.input_bounds, np.array(rules.usual)
    outside = {"weakest": rules.weakest < lowest - 1e-9, "usual": usual > highest + 1e-9}
    for key in (key for key, lasers in outside.items() if lasers.any()):
        raise InputError(
            f"is outside the couplings that the model was fitted on, {lowest.max():g} to "
            f"{highest.min():g} per ns. Give fit_ring_model the same {key}.",
            key,
        )


def samples_per_play(rules: Rules | RingRules, dt: float) -> int:
    samples = snapped(rules.interval_ns / dt)
    if samples < 1 or samples % 1:
        raise InputError(
            f"is {rules.interval_ns:g}, which is not a whole number of the model's steps of "
            f"{dt:g} ns. Choose a multiple of that.",
            "interval_ns",
        )
    return int(samples)


def check_models(models: Mapping[int, Model], rules: Rules) -> None:
    """Refuse models that cannot stand in for the pair."""
    missing = [level for level in rules.levels if not isinstance(models.get(level), Model)]
    if missing:
        raise InputError(
            f"The bandit needs a model for each Δκ level, and lacks {missing}. "
            "fit_level_models makes them."
        )
    used = {level: models[level] for level in rules.levels}
    for level, model in used.items():
        # A series built by hand, or a model file of format 1, may not say what it holds.
        named = model.holds != lead.RING and model.names == CORRELATION_NAMES
        if not (model.holds == lead.PAIR or named) or model.time_unit not in ("ns", ""):
            raise InputError(
                "The bandit needs models of the lasers' correlations (C1, C2) with time in ns, "
                f"but level {level}'s is of ({', '.join(model.names)}), with holds="
                f"{model.holds!r} and time_unit={model.time_unit!r}. Use fit_level_models, or "
                "fit a Series with holds='pair' and time_unit='ns'."
            )
    if any(model.holds == lead.SIGNALS or not model.time_unit for model in used.values()):
        warn(
            "The models are taken for those of the lasers' correlations, with time in ns, by the "
            "names C1 and C2 alone. To say so, fit a Series with holds='pair' and time_unit='ns'."
        )
    if len({(type(model), model.dt) for model in used.values()}) > 1:
        raise InputError("The bandit needs models of (C1, C2), all of one kind and one step.")
    stream = streams_from([0])
    if len({model.start(stream).shape for model in used.values()}) > 1:
        raise InputError(
            "The levels' models keep states of different sizes, so a state cannot carry over "
            "from one to the next. Fit them all with the same settings."
        )
    samples_per_play(rules, models[0].dt)
