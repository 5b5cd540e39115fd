"""The one bandit loop, for any number of arms and any player."""

import copy
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from laserkoop.bandit.player import Player
from laserkoop.bandit.result import FINAL_PLAYS, BanditResult
from laserkoop.bandit.rules import Game, Outcome
from laserkoop.problems import InputError, warn
from laserkoop.series import Integers
from laserkoop.support import lead, progress, seeds
from laserkoop.support.threads import map_threads, thread_count

CYCLES_AT_ONCE = 64  # in one thread, so that memory does not grow with the cycles


def play_with(player: Player, rules: Game, seed: int, label: str) -> BanditResult:
    """Play every cycle. An arm's luck depends only on the seed, the cycle and the play."""
    threads, groups = thread_count(), 1
    if player._in_batches:
        groups = min(rules.cycles, threads * math.ceil(rules.cycles / (threads * CYCLES_AT_ONCE)))
    with progress.task(f"Playing the bandit with {label}", rules.cycles * rules.plays) as advance:
        parts = map_threads(
            lambda cycles: _play_cycles(
                copy.copy(player) if groups > 1 else player, rules, seed, cycles.tolist(), advance
            ),
            np.array_split(np.arange(rules.cycles), groups),
        )
    *by_cycle, correct = zip(*parts, strict=True)
    rewards, settling, arrival, estimates, final = (np.concatenate(part) for part in by_cycle)
    rate, steered = np.sum(correct, 0) / rules.cycles, rules.steers is not None
    result = BanditResult(rewards, settling, arrival, estimates, rate, final, steered)
    if steered and result.unsettled_share > 0.5:
        warn(
            f"With {label}, {'Δκ' if rules.steers == lead.PAIR else 'the couplings'} never settled "
            f"in {result.unsettled_share:.0%} of the cycles, so ACT is only a lower bound. "
            "Try more plays."
        )
    return result


def _play_cycles(
    player: Player, rules: Game, seed: int, cycles: list[int], advance: progress.Advance
) -> tuple[np.ndarray, ...]:
    own_seeds = [seeds.derive(seed, "source", cycle) for cycle in cycles]
    Player.start(player, rules, own_seeds)  # in case an override does not call it
    player.start(rules, own_seeds)
    luck = np.array([seeds.generator(seed, "luck", cycle).random(rules.plays) for cycle in cycles])
    chances, each = np.array(rules.probabilities), np.arange(len(cycles))
    hits, misses = np.zeros((2, len(cycles), rules.arms))
    decision, settling, arrival, final = np.zeros((4, len(cycles)), dtype=np.int64)
    adjuster, correct = rules.start(len(cycles)), np.empty(rules.plays)
    steering = rules.steering(adjuster)
    for turn in range(rules.plays):
        arms = _checked(player.choose(*map(_frozen, (hits, misses, steering))), player, hits.shape)
        hit = luck[:, turn] < chances[arms]
        hits[each, arms] += hit
        misses[each, arms] += ~hit
        outcome = Outcome(arms, hit, hits, misses)
        adjuster = rules.adjust(adjuster, outcome)
        steering = rules.steering(adjuster)
        previous, decision = decision, rules.decision(steering)
        settling = np.where(decision == previous, settling, (decision > 0) * (turn + 1))
        arrival = np.where(arrival > 0, arrival, settling)
        on_best = chances[arms] == chances.max()
        correct[turn] = np.count_nonzero(on_best)
        if turn >= rules.plays - FINAL_PLAYS:
            final += on_best
        advance(len(cycles))
    rewards, shares = hits.sum(axis=1) / rules.plays, final / min(FINAL_PLAYS, rules.plays)
    return rewards, settling, arrival, outcome.estimates, shares, correct


def _frozen(values: NDArray[Any]) -> NDArray[Any]:
    """A copy, so that a player may keep it."""
    values = values.copy()
    values.flags.writeable = False
    return values


def _checked(choice: Any, player: Player, shape: tuple[int, ...]) -> Integers:
    cycles, count = shape
    arms = np.asarray(choice)
    if arms.shape != (cycles,) or arms.dtype.kind not in "iub":
        found = f"{arms.dtype} of shape {arms.shape}" if arms.ndim else repr(choice)
    elif arms.min() < 0 or arms.max() >= count:
        found = f"{arms.min()} to {arms.max()}"
    else:
        return arms.astype(np.int64)
    raise InputError(
        f"{type(player).__name__}.choose must return one arm for each of the {cycles} cycles, as "
        f"whole numbers from 0 to {count - 1}, not {found}."
    )
