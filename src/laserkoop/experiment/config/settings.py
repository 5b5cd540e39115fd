"""One run's whole config, typed and checked."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

from laserkoop.bandit import ring_model
from laserkoop.bandit.ring import RingRules
from laserkoop.experiment.caching import fingerprints
from laserkoop.experiment.config import options, schema, together
from laserkoop.experiment.config.bandits import SOURCES
from laserkoop.experiment.config.families import PaperSettings, TuneSettings
from laserkoop.experiment.config.lasers import (
    AnyLaserSettings,
    LaserSettings,
    NetworkSettings,
)
from laserkoop.experiment.config.options import GROUPS
from laserkoop.experiment.config.stages import STAGES
from laserkoop.experiment.config.tree import Config, assign
from laserkoop.experiment.tracking.settings import Tracking
from laserkoop.gedmd.estimator import Estimator
from laserkoop.preprocessing import Preprocessor
from laserkoop.problems import InputError, check_choice, check_number, keys_under, nearest
from laserkoop.sources.base import DataSource
from laserkoop.sources.laser import Simulated
from laserkoop.support import lead
from laserkoop.support.lazy import cached_property

_TOP_LEVEL: dict[str, Any] = {"stage": str, "seed": int, "force": bool, "rank_by": str | None}


@dataclass(frozen=True, kw_only=True, eq=False)
class Settings:
    laser: AnyLaserSettings
    data: Simulated | DataSource
    preprocessing: Preprocessor
    gedmd: Estimator
    bandit: Any  # BanditSettings or RingBanditSettings
    tracking: Tracking
    tune: TuneSettings
    paper: PaperSettings
    stage: str = "all"
    seed: int = 0
    force: bool = False
    rank_by: str | None = None
    choices: dict[str, str] = field(default_factory=dict)  # the option chosen in each group

    @classmethod
    def from_config(cls, config: Mapping[str, Any]) -> "Settings":
        """Refuses unknown keys, wrong types and values that are impossible on their own."""
        for key in config.keys() - {*GROUPS, *_TOP_LEVEL, "choices"}:
            raise _unknown_top_level(str(key), config[key])
        top = {k: schema.typed(k, kind, config[k]) for k, kind in _TOP_LEVEL.items() if k in config}
        check_choice("stage", top.get("stage", "all"), STAGES)
        check_number("seed", top.get("seed", 0), least=0, whole=True)
        built: dict[str, Any] = {}
        for group in GROUPS:
            section = config.get(group, {})
            if group == "gedmd" and _takes_the_papers_lam(section):
                section = {**section, "lam": built["preprocessing"].paper_lam}
            built[group] = schema.build(group, section, top.get("seed", 0))
        if isinstance(built["laser"], NetworkSettings):
            with keys_under("laser"):
                built["laser"] = built["laser"].for_arms(built["bandit"].arms)
        with keys_under("gedmd"):
            built["gedmd"].check()
        if isinstance(built["data"], DataSource):
            check_number("data.holdout", built["data"].holdout, least=0.01, most=0.9)
            check_number("data.use", built["data"].use, above=0, most=1)
        return cls(**built, **top, choices=dict(config.get("choices", {})))

    def to_config(self, groups: tuple[str, ...] = tuple(GROUPS)) -> Config:
        return {
            "stage": self.stage,
            "seed": self.seed,
            "choices": {group: self.choices[group] for group in groups if group in self.choices},
            **{group: schema.values_of(getattr(self, group)) for group in groups},
        }

    def changed(self, changes: Mapping[str, Any]) -> "Settings":
        """These settings with some dotted keys set."""
        config = copy.deepcopy(self.to_config()) | {"force": self.force, "rank_by": self.rank_by}
        for key, value in changes.items():
            assign(config, key, value)
        return Settings.from_config(config)

    def needs(self, what: str) -> bool:
        """Whether the stage's row in the table lists `what`."""
        return what in STAGES[self.stage].needs

    @property
    def fits(self) -> bool:
        return self.needs("model") or self.plays_models

    @property
    def evaluates(self) -> bool:
        return self.needs("unseen")

    @property
    def steers(self) -> bool:
        """Whether the model takes a ring's couplings as inputs, and so trains on varying ones."""
        ring = self.data.simulated and self.laser.physics.holds == lead.RING
        return ring and ring_model.takes_inputs(self.gedmd)

    @cached_property
    def steered_training(self) -> ring_model.Training:
        laser = self.laser
        rules = self.bandit if isinstance(self.bandit, RingRules) else RingRules()
        with keys_under("bandit"):
            rules.usual_for(laser.physics.incoming_per_ns)
        return ring_model.Training.of(
            laser.physics, rules, laser.duration_ns, laser.sampling_ns, self.seed
        )

    @cached_property
    def players(self) -> tuple[str, ...]:
        """Those of ``bandit.sources`` that play in this run."""
        if not self.needs("bandit") or not self.data.simulated:
            return ()
        able = {lead.PAIR: SOURCES, lead.RING: SOURCES if self.steers else ("laser",)}
        return tuple(s for s in self.bandit.sources if s in able.get(self.laser.physics.holds, ()))

    @property
    def why_not_all_play(self) -> str | None:
        if not self.data.simulated:
            return "a recording has no coupling to steer."
        if reason := self.laser.physics.why_no_leader:
            return f"no laser leads. {reason} The bandit needs the pair or a one-way ring."
        if self.players != self.bandit.sources:
            return (
                "a ring's model must take the couplings as inputs. Use gedmd=steered, or "
                "bandit.sources=[laser]."
            )
        return None

    @property
    def plays(self) -> bool:
        return bool(self.players)

    @property
    def plays_models(self) -> bool:
        return "model" in self.players

    @property
    def bandit_lasers(self) -> Any:
        """The laser group as the bandit runs it."""
        if isinstance(self.laser, LaserSettings):
            return replace(self.laser, detuning_ghz=self.bandit.detuning_ghz)
        return self.laser

    @property
    def _shaped_by_bandit(self) -> bool:
        """Whether the bandit's keys set the number of lasers, or the range of the training."""
        sized = self.data.simulated and bool(getattr(self.laser, "arms", None))
        return sized or (self.fits and self.steers)

    @property
    def used_groups(self) -> tuple[str, ...]:
        used = {
            "laser": self.data.simulated,
            "data": True,
            "preprocessing": self.fits,
            "gedmd": self.fits,
            "bandit": self.plays or self._shaped_by_bandit or bool(STAGES[self.stage].driver),
        }
        return tuple(group for group in GROUPS if used.get(group, self.needs(group)))

    def params(self) -> dict[str, Any]:
        """Every key that the stage uses, by its dotted name, and each group's choice."""
        config = self.to_config(self.used_groups)
        params = {"stage": self.stage, "seed": self.seed, **config["choices"]}
        for group in self.used_groups:
            params |= {f"{group}.{key}": v for key, v in config[group].items() if key != "kind"}
        return params

    def to_yaml(self) -> str:
        """Enough to repeat the run. Where it is logged is left to whoever repeats it."""
        config = self.to_config(self.used_groups)
        if "export" in config["data"]:
            config["data"]["export"] = None
        text = yaml.safe_dump(config, sort_keys=False, allow_unicode=True)
        return f"# Repeat with: laserkoop --config THIS_FILE\n{text}"

    @cached_property
    def inputs(self) -> dict[Path, str]:
        """Each input file's SHA-256, as it was when first asked for."""
        return {path: fingerprints.file_bytes(path) for path in self.data.files()}

    def check_inputs(self) -> None:
        """Refuse to go on if a file is no longer the one that names this run's results."""
        for path, digest in self.inputs.items():
            if fingerprints.file_bytes(path) != digest:
                raise InputError(
                    f"{path} has changed since this command began, so nothing made from it is "
                    "stored. Run the command again once the file is final."
                )

    @cached_property
    def code(self) -> dict[str, str]:
        """A name for the code of each part that a user can replace."""
        groups = [group for group in self.used_groups if GROUPS[group].base]
        return {group: fingerprints.code(getattr(self, group)) for group in groups}

    def described(self, group: str) -> list[Any]:
        """A part's values and code, for a key of the cache."""
        part = getattr(self, group)
        return [schema.values_of(part), getattr(part, "seed", None), self.code[group]]

    def essence(self) -> dict[str, Any]:
        """`params` without spellings, names of options, and keys that cannot matter here."""
        idle = {*self.choices, "data.export"}
        if not self.evaluates and not STAGES[self.stage].driver:
            idle.add("data.holdout")
        if not self.needs("data"):
            idle |= {"laser.detuning_ghz"} if isinstance(self.laser, LaserSettings) else set()
            idle |= set() if self.plays_models else {"laser.duration_ns", "laser.sampling_ns"}
        if not self.plays and not STAGES[self.stage].driver:
            trained_on = {"usual", "weakest"} if self.fits and self.steers else set()
            idle |= {
                f"bandit.{k}" for k in schema.keys_of(type(self.bandit)) if k not in trained_on
            }
        essence = {key: value for key, value in self.params().items() if key not in idle}
        essence["lasers"] = self.laser.physics.count if self.data.simulated else None
        essence |= {g: type(getattr(self, g)).__name__ for g in self.used_groups}
        if options.is_ours(type(self.data)) and self.inputs:
            essence["data.path"] = [(p.suffix, self.inputs[p]) for p in self.data.files()]
        return essence

    @cached_property
    def identity(self) -> str:
        """Equal for two runs exactly when one can stand in for the other."""
        made_by = self.code, fingerprints.whole_package()
        return fingerprints.fingerprint(self.essence(), list(self.inputs.values()), made_by)

    def check_together(self) -> None:
        """Refuse, before any long work, values that cannot work with each other."""
        together.check(self)

    def estimator(self, delay: float | None) -> Estimator:
        """A fresh estimator. One that takes a delay gets the data's, unless it has its own."""
        estimator = copy.deepcopy(self.gedmd)
        if getattr(estimator, "delay", 0) is None:
            estimator.set_params(delay=delay)
        return estimator


def _takes_the_papers_lam(section: Any) -> bool:
    if not isinstance(section, Mapping) or section.get("lam", 0) is not None:
        return False
    return getattr(options.chosen("gedmd", section), "kind", "") == "paper"


def _unknown_top_level(key: str, value: Any) -> InputError:
    dotted = {
        f"{g}.{k}" for g in GROUPS for option in options.every(g) for k in schema.keys_of(option)
    }
    if isinstance(value, Mapping) and value:
        key = f"{key}.{next(iter(value))}"
    inside = sorted(name for name in dotted if name.partition(".")[2].startswith(key))
    known = [*dotted, *GROUPS, *_TOP_LEVEL, "sweep", "hydra/launcher"]
    hint = f" Did you mean {' or '.join(inside[:3])}?" if inside else nearest(key, known)
    return InputError(f"is not a config key.{hint or ' laserkoop --cfg job lists them.'}", key)
