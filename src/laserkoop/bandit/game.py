"""The one bandit loop."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from laserkoop.bandit import sources
from laserkoop.bandit.result import BanditResult
from laserkoop.bandit.rules import Rules
from laserkoop.gedmd.model import Model
from laserkoop.laser.block import check_delay_lines
from laserkoop.laser.parameters import LaserParameters
from laserkoop.problems import InputError, warn
from laserkoop.support import lead, progress, seeds
from laserkoop.support.threads import map_threads, thread_count

_CYCLES_AT_ONCE = 64  # in one thread, so that memory does not grow with the cycles

PlayerFactory = Callable[[Sequence[int]], sources.Player]  # takes a seed for each cycle


def play_bandit(
    source: LaserParameters | Mapping[int, Model],
    probabilities: Sequence[float] = Rules.probabilities,
    seed: int = 0,
    **rules: Any,
) -> BanditResult:
    """Play the two-armed bandit by tug of war.

    Args:
        source: `CoupledLasers`, run in closed loop; or a model for each Δκ level, −4 to 4.
        probabilities: each arm's chance of a hit.
        rules: ``plays``, ``cycles``, ``interval_ns``, ``memory``, ``kappa_step_per_ns``,
            ``max_level``, ``level_width``, ``miss`` and ``split``, as in conf/bandit.
    """
    return play(source, Rules(probabilities=probabilities, **rules), seed)


def play(source: LaserParameters | Mapping[int, Model], rules: Rules, seed: int) -> BanditResult:
    if isinstance(source, LaserParameters):
        check_lasers(source, rules)
        return play_with(partial(sources.LaserPlayer, source, rules), rules, seed, "the lasers")
    if isinstance(source, Mapping):
        sources.check_models(source, rules)
        return play_with(partial(sources.ModelPlayer, source, rules), rules, seed, "the models")
    raise InputError("must be CoupledLasers, or a dict of one model for each Δκ level.", "source")


def check_lasers(lasers: LaserParameters, rules: Rules) -> None:
    rules.check_lasers(lasers)
    check_delay_lines(lasers, min(rules.cycles, _CYCLES_AT_ONCE * thread_count()))


def play_with(factory: PlayerFactory, rules: Rules, seed: int, player: str) -> BanditResult:
    """Play every cycle. A cycle's result depends only on the seed and its number."""
    threads = thread_count()
    groups = min(rules.cycles, threads * math.ceil(rules.cycles / (threads * _CYCLES_AT_ONCE)))
    with progress.task(f"Playing the bandit with {player}", rules.cycles * rules.plays) as advance:
        parts = map_threads(
            lambda cycles: _play_cycles(factory, rules, seed, cycles.tolist(), advance),
            np.array_split(np.arange(rules.cycles), groups),
        )
    *by_cycle, correct = zip(*parts, strict=True)
    rewards, settling, arrival, estimates = (np.concatenate(part) for part in by_cycle)
    result = BanditResult(rewards, settling, arrival, estimates, np.sum(correct, 0) / rules.cycles)
    if result.unsettled_share > 0.5:
        warn(
            f"With {player}, Δκ never settled in {result.unsettled_share:.0%} of the cycles, so "
            "ACT is only a lower bound. Try more plays."
        )
    return result


def _play_cycles(
    factory: PlayerFactory, rules: Rules, seed: int, cycles: list[int], advance: progress.Advance
) -> tuple[np.ndarray, ...]:
    source = factory([seeds.derive(seed, "source", cycle) for cycle in cycles])
    luck = np.array([seeds.generator(seed, "luck", cycle).random(rules.plays) for cycle in cycles])
    chances, each = np.array(rules.probabilities), np.arange(len(cycles))
    tries, wins = np.zeros((2, len(cycles), 2))
    levels, settling, arrival = np.zeros((3, len(cycles)), dtype=np.int64)
    adjuster, correct = np.zeros(len(cycles)), np.empty(rules.plays)
    for turn in range(rules.plays):
        correlations = source.advance(levels)
        arms = lead.leaders(correlations, lead.PAIR)
        hits = luck[:, turn] < chances[arms]
        tries[each, arms] += 1
        wins[each, arms] += hits
        estimates = wins / np.maximum(tries, 1)
        adjuster = rules.pull(arms, hits, estimates) + rules.memory * adjuster
        previous, levels = levels, rules.level(adjuster)
        at_limit = np.abs(levels) == rules.max_level
        settling = np.where(levels == previous, settling, at_limit * (turn + 1))
        arrival = np.where(arrival > 0, arrival, settling)
        correct[turn] = np.count_nonzero(chances[arms] == chances.max())
        advance(len(cycles))
    return wins.sum(axis=1) / rules.plays, settling, arrival, estimates, correct
