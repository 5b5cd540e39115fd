"""What the report is written from: each fit and game, reduced to what it is judged by."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from laserkoop.analysis.leadership import Density, Leadership, PowerLaw
from laserkoop.bandit.result import BanditResult
from laserkoop.reproduction import criteria
from laserkoop.reproduction.plan import MAIN_GHZ, Case, Recipe
from laserkoop.reproduction.published import Arms
from laserkoop.series import Floats, Integers

DROPOUT = 0.5  # (C1 + C2) / 2 is below this during a dropout


@dataclass(frozen=True)
class Judged:
    """One series of (C1, C2) under the criteria."""

    leader_share: float
    near_delay_share: float
    dropout_share: float
    density: Density
    spells: Integers
    shift: criteria.Shift
    decay: criteria.Decay | None  # None with too few spells for a fit
    bump: criteria.Bump | None
    lead: Leadership | None  # the series itself, kept only where a figure draws it

    @classmethod
    def of(cls, lead: Leadership, drawn: bool = False) -> "Judged":
        spells, law = lead.spell_samples, lead.power_law
        return cls(
            leader_share=lead.leader_share,
            near_delay_share=lead.spell_peak_share,
            dropout_share=float(np.mean(lead.series.values.mean(axis=1) < DROPOUT)),
            density=lead.density,
            spells=spells,
            shift=criteria.shift(lead),
            decay=criteria.decay(spells, law) if law else None,
            bump=criteria.bump(spells, law, lead.delay, lead.series.dt) if law else None,
            lead=lead if drawn else None,
        )

    @property
    def law(self) -> PowerLaw | None:
        """The fitted power law, if it describes the spells."""
        return self.decay.law if self.decay and self.decay.is_power_law else None

    @property
    def peaks_at_delay(self) -> bool:
        return self.bump is not None and self.bump.at_delay


@dataclass(frozen=True)
class Fit:
    sample: Judged
    training: Judged  # after preprocessing
    lasers: Judged  # before it
    ks: dict[str, float]  # from an unseen laser run, as `leadership.distances`
    floor: dict[str, float]  # the same for `lasers`
    training_ks: float
    restart_rate: float
    terms: int
    noise_ratio: float
    indefinite_share: float
    accuracy: float  # of the classifier on its worst time scale; NaN if the record is too short
    accuracy_floor: float


class Response(NamedTuple):
    """Leader shares at each Δκ level."""

    lasers: Floats
    training: Floats
    model: Floats

    @property
    def swings(self) -> tuple[float, float]:
        """How far Δκ can steer each: the mean share above level 0, less that below."""
        half = len(self.model) // 2
        _, training, model = (float(s[-half:].mean() - s[:half].mean()) for s in self)
        return training, model


@dataclass
class Evidence:
    """The innermost keys are seeds. What failed is absent, and listed in `failures`."""

    lasers: dict[float, dict[int, Judged]] = field(default_factory=dict)  # by detuning
    fits: dict[Case, dict[int, Fit]] = field(default_factory=dict)
    games: dict[tuple[str, Arms], dict[int, BanditResult]] = field(default_factory=dict)
    responses: dict[str, dict[int, Response]] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)  # of one short game, by player
    warnings: list[tuple[str, str]] = field(default_factory=list)
    failures: list[tuple[str, str]] = field(default_factory=list)

    def fitted(self, recipe: Recipe, detuning: float = MAIN_GHZ) -> dict[int, Fit]:
        return self.fits.get(Case(recipe, detuning), {})

    def judged(self, recipe: Recipe | None, detuning: float = MAIN_GHZ) -> dict[int, Judged]:
        """The models' samples, or with None the lasers' records."""
        if recipe is None:
            return self.lasers.get(detuning, {})
        return {seed: fit.sample for seed, fit in self.fitted(recipe, detuning).items()}

    def played(self, player: str, arms: Arms) -> dict[int, BanditResult]:
        return self.games.get((player, arms), {})
