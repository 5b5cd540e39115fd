"""Which fits and games the report needs, and the settings of each."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from laserkoop.experiment.config import options, schema
from laserkoop.experiment.config.options import GROUPS
from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.execution.point import Point
from laserkoop.problems import InputError, warn
from laserkoop.reproduction import published
from laserkoop.reproduction.published import Arms
from laserkoop.support.lazy import cached_property


class Recipe(NamedTuple):
    """One way to make a model."""

    label: str
    preprocessing: str
    estimator: str = "paper"
    changes: tuple[tuple[str, Any], ...] = ()

    @property
    def adjective(self) -> str:
        return self.label.replace(" ", "-")


class Case(NamedTuple):
    recipe: Recipe
    detuning_ghz: float


RAW = Recipe("raw", "none")
DENSE = Recipe("dense region", "dense")
HIGHPASS = Recipe("high-pass", "highpass")
LOWPASS = Recipe("low-pass", "lowpass")
LASERS = Recipe("lasers", "lowpass")  # as a player, which fits nothing
PREPROCESSED = (DENSE, HIGHPASS, LOWPASS)

MAIN_GHZ = 1.0
ARMS: tuple[Arms, ...] = tuple(dict.fromkeys(arms for _, arms in published.SCORES))
_SET_BY_THE_PLAN = ("laser.detuning_ghz", "bandit.probabilities", "bandit.sources")


@dataclass(frozen=True)
class Plan:
    """The paper's experiments on the first seeds are child runs. The rest only use the cache.

    A child spends longer on its figures than on its fit, and the report needs none of them.
    """

    settings: Settings

    @property
    def seeds(self) -> range:
        return range(self.settings.seed, self.settings.seed + self.settings.paper.seeds)

    @property
    def detunings(self) -> list[float]:
        return sorted({MAIN_GHZ, *self.settings.paper.detunings_ghz})

    @property
    def rivals(self) -> list[Recipe]:
        """The estimators that are compared with the paper's."""
        own = self.settings.gedmd
        rivals = [Recipe(kind, "none", kind) for kind in self.settings.paper.estimators]
        if own.kind not in options.kinds("gedmd"):
            rivals.append(Recipe(type(own).__name__, self.settings.preprocessing.kind, own.kind))
        return rivals

    @property
    def probes(self) -> list[Recipe]:
        """Low-pass models with one setting changed."""
        paper = self.settings.paper
        changes = [
            *((f"cutoff {1e3 * v:g} MHz", "preprocessing.cutoff", v) for v in paper.cutoffs),
            *((f"filter order {v}", "preprocessing.order", v) for v in paper.orders),
            *((f"λ = {v:g}", "gedmd.lam", v) for v in paper.lams),
        ]
        return [LOWPASS._replace(label=label, changes=((key, v),)) for label, key, v in changes]

    @property
    def paper_cases(self) -> list[Case]:
        main = [Case(recipe, MAIN_GHZ) for recipe in (RAW, DENSE, HIGHPASS)]
        return main + [Case(LOWPASS, detuning) for detuning in self.detunings]

    @property
    def further_cases(self) -> list[Case]:
        rivals = [Case(recipe, detuning) for recipe in self.rivals for detuning in self.detunings]
        return rivals + [Case(probe, MAIN_GHZ) for probe in self.probes]

    @property
    def players(self) -> list[tuple[Recipe, int]]:
        """Who plays the bandit, with which seed. The lasers involve no fit, so one seed does."""
        fewer = self.seeds[: self.settings.paper.estimator_bandit_seeds]
        return [
            *((recipe, seed) for recipe in self.rivals for seed in fewer),
            *((recipe, seed) for seed in self.seeds for recipe in PREPROCESSED),
            (LASERS, self.seeds[0]),
        ]

    def arms_of(self, player: Recipe) -> list[Arms]:
        return [arms for label, arms in published.SCORES if label == player.label] or list(ARMS)

    def fit(self, case: Case, seed: int) -> Point:
        varied = {"laser.detuning_ghz": case.detuning_ghz, "seed": seed}
        return self._point("evaluate", case.recipe, varied)

    def game(self, player: Recipe, arms: Arms, seed: int) -> Point:
        source = "laser" if player == LASERS else "model"
        varied = {"bandit.sources": source, "bandit.probabilities": list(arms), "seed": seed}
        return self._point("bandit", player, varied)

    @cached_property
    def children(self) -> list[Point]:
        seeds = self.seeds[: self.settings.paper.child_seeds]
        fits = [self.fit(case, seed) for seed in seeds for case in self.paper_cases]
        games = [
            self.game(player, arms, seed)
            for player, seed in self.players
            if player not in self.rivals and seed in seeds
            for arms in self.arms_of(player)
        ]
        return fits + games

    def check(self) -> None:
        """Refuse what cannot run, before any long work."""
        for point in self.children:
            point.settings.check_together()
        for case in self.further_cases:
            try:
                self.fit(case, self.seeds[0]).settings.check_together()
            except InputError as error:
                raise InputError(f"The model “{case.recipe.label}” cannot run: {error}") from None
        for key in _SET_BY_THE_PLAN:
            if key in self._changed:
                warn(f"{key} has no effect on stage=paper, which sets it for each run.")

    @property
    def departures(self) -> dict[str, tuple[Any, Any]]:
        """Each setting that is not the paper's: its value here, and its default."""
        return {
            key: pair
            for key, pair in self._changed.items()
            if key not in _SET_BY_THE_PLAN
            and (key == "paper.seeds" or not key.startswith("paper."))
        }

    @cached_property
    def _changed(self) -> dict[str, tuple[Any, Any]]:
        own = self.settings
        kinds: dict[str, dict[str, Any]] = {"data": {"kind": "laser"}}
        for group in ("preprocessing", "gedmd"):
            kind = getattr(own, group).kind
            kinds[group] = {
                "kind": kind if kind in options.kinds(group) else options.kinds(group)[0]
            }
        if kinds["gedmd"]["kind"] == "paper":
            kinds["gedmd"]["lam"] = None
        usual = Settings.from_config({"stage": own.stage, **kinds}).params()
        return {
            key: (value, usual.get(key))
            for key, value in own.params().items()
            if key.partition(".")[0] in GROUPS and "." in key and value != usual.get(key)
        }

    def _point(self, stage: str, recipe: Recipe, varied: dict[str, Any]) -> Point:
        """The user's filter and estimator keys apply wherever that filter or estimator is used."""
        own = self.settings
        changes: dict[str, Any] = {"stage": stage}
        for group, kind in (("preprocessing", recipe.preprocessing), ("gedmd", recipe.estimator)):
            if getattr(own, group).kind == kind:
                changes[group] = schema.values_of(getattr(own, group))
            else:
                changes |= {group: {"kind": kind}, f"choices.{group}": kind}
        # λ belongs to one preprocessing, so the others take the paper's.
        chosen = (own.preprocessing.kind, own.gedmd.kind)
        if recipe.estimator == "paper" and chosen != (recipe.preprocessing, "paper"):
            changes["gedmd.lam"] = None
        fixed = {"laser.detuning_ghz": MAIN_GHZ, "bandit.probabilities": list(ARMS[0])}
        settings = own.changed(changes | fixed | dict(recipe.changes) | varied)
        named = {} if recipe == LASERS else {"preprocessing": recipe.preprocessing}
        return Point(settings, {"stage": stage, **named, **varied})
