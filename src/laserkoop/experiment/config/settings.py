"""One run's whole config, typed and checked."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import yaml

from laserkoop.bandit import game, sources
from laserkoop.experiment.caching import fingerprints
from laserkoop.experiment.config import schema
from laserkoop.experiment.config.groups import (
    BanditSettings,
    LaserSettings,
    PaperSettings,
    TuneSettings,
)
from laserkoop.experiment.config.tree import Config, assign
from laserkoop.experiment.stages import STAGES
from laserkoop.experiment.tracking.settings import Tracking
from laserkoop.gedmd.delay.estimator import DelayGEDMD
from laserkoop.gedmd.estimator import Estimator
from laserkoop.gedmd.paper.estimator import GEDMD
from laserkoop.gedmd.weak.estimator import WeakGEDMD
from laserkoop.laser import batch
from laserkoop.preprocessing import PREPROCESSORS, Preprocessor
from laserkoop.problems import InputError, check_choice, check_number, keys_under, nearest
from laserkoop.sources.base import DataSource
from laserkoop.sources.scope import Scope
from laserkoop.sources.series import TimeSeries
from laserkoop.sources.simulated import Simulated
from laserkoop.support.lazy import cached_property

GROUPS: dict[str, tuple[type, ...]] = {
    "laser": (LaserSettings,),
    "data": (Simulated, Scope, TimeSeries),
    "preprocessing": PREPROCESSORS,
    "gedmd": (GEDMD, WeakGEDMD, DelayGEDMD),
    "bandit": (BanditSettings,),
    "tracking": (Tracking,),
    "tune": (TuneSettings,),
    "paper": (PaperSettings,),
}
_TOP_LEVEL: dict[str, Any] = {"stage": str, "seed": int, "force": bool, "rank_by": str | None}
_SCIENCE = ("laser", "data", "preprocessing", "gedmd", "bandit")


@dataclass(frozen=True, kw_only=True, eq=False)
class Settings:
    laser: LaserSettings
    data: Simulated | DataSource
    preprocessing: Preprocessor
    gedmd: Estimator
    bandit: BanditSettings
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
        for group, options in GROUPS.items():
            section = config.get(group, {})
            if group == "gedmd" and isinstance(section, Mapping) and section.get("lam", 0) is None:
                section = {**section, "lam": built["preprocessing"].paper_lam}
            built[group] = schema.build(group, options, section)
        with keys_under("gedmd"):
            built["gedmd"].set_params(seed=top.get("seed", 0)).check()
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

    @property
    def fits(self) -> bool:
        return self.stage != "simulate" and (self.stage != "bandit" or self.plays_models)

    @property
    def evaluates(self) -> bool:
        return self.stage in ("evaluate", "all")

    @property
    def plays(self) -> bool:
        return self.stage in ("bandit", "all") and self.data.simulated

    @property
    def plays_models(self) -> bool:
        return self.plays and "model" in self.bandit.sources

    @property
    def bandit_lasers(self) -> LaserSettings:
        return replace(self.laser, detuning_ghz=self.bandit.detuning_ghz)

    @property
    def used_groups(self) -> tuple[str, ...]:
        used = {
            "laser": self.data.simulated,
            "data": True,
            "preprocessing": self.fits,
            "gedmd": self.fits,
            "bandit": self.plays or self.stage in ("tune", "paper"),
            "tune": self.stage == "tune",
            "paper": self.stage == "paper",
        }
        return tuple(group for group, is_used in used.items() if is_used)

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
    def identity(self) -> str:
        """Equal for two runs exactly when one can stand in for the other."""
        files = [fingerprints.file_bytes(path) for path in self.data.files()]
        return fingerprints.fingerprint(self.to_config(_SCIENCE), files, fingerprints.code("."))

    def check_together(self) -> None:
        """Refuse, before any long work, values that cannot work with each other."""
        if not self.data.simulated:
            if self.stage in ("bandit", "paper"):
                raise InputError(
                    f"stage={self.stage} cannot run on data={self.data.kind}: the bandit steers "
                    "the lasers' coupling, and a recording cannot respond. Use stage=evaluate."
                )
            return
        laser = self.laser
        pairs = 1 + self.evaluates + self.plays_models * len(self.bandit.levels)
        with keys_under("laser"):
            rows, _ = batch.check_record(laser, laser.duration_ns, laser.sampling_ns, pairs + 4)
        if self.fits:
            with keys_under("preprocessing"):
                self.preprocessing.check_for_lasers(laser.sampling_ns, laser.duration_ns)
            needed = self.estimator(laser.delay_ns).fewest_samples(laser.sampling_ns)
            if rows <= needed:
                raise InputError(
                    f"is {laser.duration_ns:g}, which gives {rows:,} samples. The fit needs more "
                    f"than {needed:,}.",
                    "laser.duration_ns",
                )
        if self.plays:
            with keys_under("bandit"):
                game.check_lasers(self.bandit_lasers, self.bandit)
                if self.plays_models:
                    sources.samples_per_play(self.bandit, laser.sampling_ns)

    def estimator(self, delay: float | None) -> Estimator:
        """A fresh estimator. One that takes a delay gets the data's, unless it has its own."""
        unset = getattr(self.gedmd, "delay", 0) is None
        return copy.copy(self.gedmd).set_params(**({"delay": delay} if unset else {}))


def _unknown_top_level(key: str, value: Any) -> InputError:
    dotted = {
        f"{g}.{k}" for g, options in GROUPS.items() for o in options for k in schema.keys_of(o)
    }
    if isinstance(value, Mapping) and value:
        key = f"{key}.{next(iter(value))}"
    inside = sorted(name for name in dotted if name.partition(".")[2].startswith(key))
    known = [*dotted, *GROUPS, *_TOP_LEVEL, "sweep", "hydra/launcher"]
    hint = f" Did you mean {' or '.join(inside[:3])}?" if inside else nearest(key, known)
    return InputError(f"is not a config key.{hint or ' laserkoop --cfg job lists them.'}", key)
