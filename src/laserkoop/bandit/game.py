"""From lasers, models or a player to a played game."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from laserkoop.bandit import sources
from laserkoop.bandit.baselines import BASELINES
from laserkoop.bandit.loop import CYCLES_AT_ONCE, play_with
from laserkoop.bandit.player import Player
from laserkoop.bandit.result import BanditResult
from laserkoop.bandit.ring import RingRules
from laserkoop.bandit.rules import Game, Rules
from laserkoop.gedmd.model import Model
from laserkoop.laser.coupled import CoupledLasers
from laserkoop.laser.loop import check_loop
from laserkoop.laser.system import Lasers
from laserkoop.problems import InputError, check_choice, check_number
from laserkoop.series import Floats
from laserkoop.support import lead
from laserkoop.support.threads import thread_count

Source = Lasers | Model | Mapping[int, Model] | Player | str

_RULES: dict[str | None, type[Game]] = {rules.steers: rules for rules in (Game, Rules, RingRules)}


def play_bandit(
    source: Source, probabilities: Sequence[float] | None = None, seed: int = 0, **rules: Any
) -> BanditResult:
    """Play a multi-armed bandit with lasers, with their models, or with any other player.

    At each play the arm of the leading laser is taken, and it hits with that arm's probability.
    Hits and misses then move the couplings, so that a good arm's laser leads more. P̄ₙ is arm
    n's hit rate so far.

    A pair follows the paper's tug of war. With Ω = P̄₁ + P̄₂, a hit on arm 1 gives Z = 2 − Ω and
    a miss Z = −Ω, and arm 2 gives the opposite signs. Then

        TA ← Z + memory × TA,    Δκ = κ₁ − κ₂ = k × int(TA / k), within ± max_level × k

    A one-way ring follows our own rule. With Ω the sum of the two highest P̄,

        Qₙ = hitsₙ − Ω / (2 − Ω) × missesₙ,    Xₙ = Qₙ − the mean of the other arms' Q
        κ into laser n = usual − gain × Xₙ, within [weakest, usual]

    Args:
        source: who plays. `CoupledLasers` or a `LaserNetwork.ring`, run in closed loop; the dict
            from `fit_level_models`; the model from `fit_ring_model`; an instance of a `Player`;
            or one of the baselines "ucb1", "thompson" and "random".
        probabilities: each arm's chance of a hit, one for each laser. By default 0.6 for the
            first arm and 0.4 for every other.
        seed: sets the lasers' start and the arms' luck. All players meet the same luck.
        **rules: ``plays`` (1000) in each of ``cycles`` (100) independent games. For a pair also
            ``interval_ns`` (7) between plays, ``memory`` (0.999), ``kappa_step_per_ns`` (k, 4),
            ``max_level`` (4), ``level_width``, ``miss`` and ``split``. For a ring also
            ``interval_ns`` (1), and in 1/ns ``usual`` (the ring's own κ), ``gain`` (1) and
            ``weakest`` (10). With five arms or more, ``usual`` is by default scaled down to at
            most 20, and ``gain`` is 0.25. docs/bandit.md describes each.

    Returns:
        A `BanditResult`, with ``atr``, ``act``, ``correct_rate`` and their standard errors.

    Raises:
        InputError: for an unknown keyword, lasers of which none leads, models that are not of
            the lasers' correlations, or a number of arms that is not the number of lasers.

    Examples:
        >>> import laserkoop as lk
        >>> lasers = lk.CoupledLasers(detuning_ghz=0, step_ps=5, relaxation_ns=200)
        >>> result = lk.play_bandit(lasers, probabilities=(0.9, 0.1), plays=200, cycles=8)
        >>> result.atr > 0.6, result.correct_rate.shape
        (True, (200,))
    """
    player, _ = _player_for(source)
    if probabilities is not None:
        rules["probabilities"] = probabilities
    elif (own := _ring_couplings(source)) is not None:
        rules["probabilities"] = (0.6, *[0.4] * (len(own) - 1))
    return play(source, _RULES[player.steered_as].from_keywords(rules), seed)


def play(source: Source, rules: Game, seed: int) -> BanditResult:
    """`play_bandit`, for rules that are already made."""
    check_number("seed", seed, least=0, whole=True)
    player, label = _player_for(source)
    if player.steered_as is None:
        rules = Game(probabilities=rules.probabilities, plays=rules.plays, cycles=rules.cycles)
    return play_with(player, checked(source, rules), seed, label)


def checked(source: Source, rules: Game) -> Game:
    """`rules` with nothing left open, if `source` can follow them."""
    at_once = min(rules.cycles, CYCLES_AT_ONCE * thread_count())
    if isinstance(rules, RingRules):
        rules = rules.for_ring(_ring_couplings(source))
        if isinstance(source, Lasers):
            check_loop(source, rules.interval_ns, at_once, np.array(rules.usual).max())
        elif isinstance(source, Model):
            sources.check_range(source, rules)
    elif isinstance(rules, Rules) and isinstance(source, CoupledLasers):
        rules.check_couplings(source)
        check_loop(source, rules.interval_ns, at_once, np.max(rules.couplings(source)))
    elif isinstance(rules, Rules) and isinstance(source, Mapping):
        sources.check_models(source, rules)
    return rules


def _ring_couplings(source: Source) -> Floats | None:
    if isinstance(source, Model):
        return sources.own_couplings(source)
    if isinstance(source, Lasers) and source.holds == lead.RING:
        return source.incoming_per_ns
    return None


def _player_for(source: Any) -> tuple[Player, str]:
    """The player, and what messages call it."""
    if isinstance(source, str):
        check_choice("source", source, BASELINES)
        return BASELINES[source](), BASELINES[source].label
    if isinstance(source, CoupledLasers):
        return sources.PairPlayer(source), "the lasers"
    if isinstance(source, Lasers):
        source.check_leader()
        return sources.RingPlayer(source), "the lasers"
    if isinstance(source, Model):
        sources.own_couplings(source)
        return sources.RingModelPlayer(source), "the model"
    if isinstance(source, Mapping):
        return sources.LevelModelsPlayer(source), "the models"
    if isinstance(source, Player):
        if source.steered_as not in _RULES:
            raise InputError(
                f"must be None, 'pair' or 'ring', not {source.steered_as!r}.", "steered_as"
            )
        return source, type(source).__name__
    if isinstance(source, type):
        raise InputError(f"is a class. Pass an instance: {source.__name__}().", "source")
    raise InputError(
        "must be CoupledLasers, a LaserNetwork, what fit_level_models or fit_ring_model gives, a "
        f"Player, or one of {', '.join(BASELINES)}; not {type(source).__name__}.",
        "source",
    )
