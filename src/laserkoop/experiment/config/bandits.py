"""The typed schemas of the bandit group."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from laserkoop.bandit.baselines import BASELINES
from laserkoop.bandit.ring import RingRules
from laserkoop.bandit.rules import Rules
from laserkoop.experiment.config.lasers import values_for
from laserkoop.problems import InputError, check_choice, check_number

SOURCES = ("laser", "model")


@dataclass(frozen=True, kw_only=True)
class _Players:
    sources: Sequence[str] | str = SOURCES
    baselines: Sequence[str] | str = ("thompson", "ucb1")

    def _check_players(self) -> None:
        for key, known in (("sources", SOURCES), ("baselines", tuple(BASELINES))):
            given = getattr(self, key)
            chosen = [given] if isinstance(given, str) else given
            for name in chosen:
                check_choice(key, name, known)
            object.__setattr__(self, key, tuple(name for name in known if name in chosen))
        if not self.sources:
            raise InputError("is empty. Use [laser], [model] or [laser,model].", "sources")


@dataclass(frozen=True, kw_only=True)
class BanditSettings(_Players, Rules):
    detuning_ghz: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_players()
        check_number("detuning_ghz", self.detuning_ghz, least=-1e3, most=1e3, hint="It is in GHz.")

    @property
    def rules(self) -> Rules:
        return Rules(**values_for(self, Rules))


@dataclass(frozen=True, kw_only=True)
class RingBanditSettings(_Players, RingRules):
    kind: ClassVar[str] = "ring"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_players()

    @property
    def rules(self) -> RingRules:
        return RingRules(**values_for(self, RingRules))
