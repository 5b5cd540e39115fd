"""Composes a command into the config of each of its runs.

Hydra composes the groups, once for each set of choices. Values are then set on plain
dictionaries: composing every point of a sweep anew would take longer than checking it.
"""

import copy
import itertools
import math
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.utils import create_config_search_path
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.utils import setup_globals
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from laserkoop.experiment.config import folders, overrides
from laserkoop.experiment.config.overrides import MOST_POINTS, Assignment
from laserkoop.experiment.config.saved import SavedConfig
from laserkoop.experiment.config.tree import Config, assign
from laserkoop.problems import InputError, nearest


@dataclass(frozen=True)
class Command:
    """What the user typed."""

    words: Sequence[str] = ()
    multirun: bool = False
    config_dir: Path | None = None
    config_name: str = "config"
    config_file: Path | None = None


@dataclass(frozen=True)
class Composition:
    """The runs that a command asks for."""

    configs: list[Config]
    varied: list[dict[str, Any]]  # each run's values of the swept keys
    multirun: bool
    hydra: DictConfig  # holds only the `hydra` node, for the launcher
    typed_keys: list[str] = field(default_factory=list)


class Composer:
    """`scratch` is a folder for the user's re-encoded files, which must outlive this object."""

    def __init__(self, command: Command, scratch: Path) -> None:
        version.setbase("1.3")
        setup_globals()
        self._command = command
        search_path = create_config_search_path(f"file://{folders.SHIPPED}")
        if command.config_dir is not None:
            folders.stage(command.config_dir, scratch, command.config_name)
            search_path.prepend("user", f"file://{scratch}", anchor="schema")
        self._loader = ConfigLoaderImpl(search_path)
        self._groups = set(self._loader.list_groups("")) - {"hydra"}
        self._parser = OverridesParser.create(self._loader)
        options = {group: self._loader.get_group_options(group) for group in self._groups}
        self._saved = SavedConfig(command.config_file, options)
        self._for_hydra = [word for word in command.words if word.lstrip("+~").startswith("hydra")]
        for word in self._for_hydra:
            if re.match(r"\W*hydra(\.(launcher|sweeper|sweep|job|run))?=", word):
                raise InputError(
                    f"{word} would replace a whole part of Hydra's config. Choose a launcher with "
                    "a slash, as in hydra/launcher=joblib."
                )
        self._composed: dict[tuple[str, ...], tuple[Config, DictConfig]] = {}

    def plan(self) -> Composition:
        words = [word for word in self._command.words if word not in self._for_hydra]
        typed = self._assignments(words, self._command.multirun)
        _, hydra = self._compose({key: one.values[0] for key, one in typed.items() if one.values})
        multirun = self._command.multirun or hydra.hydra.mode == RunMode.MULTIRUN
        if "Basic" not in hydra.hydra.sweeper._target_:
            raise InputError("Only Hydra's basic sweeper is supported. To search, use stage=tune.")
        listed = [f"{key}={text}" for key, text in (hydra.hydra.sweeper.params or {}).items()]
        assignments = self._assignments([*listed, *words], True) if multirun else typed
        swept = [key for key, one in assignments.items() if one.swept]
        _check_sweep(assignments, swept, multirun)
        points = [
            dict(zip(assignments, values, strict=True))
            for values in itertools.product(*(one.values for one in assignments.values()))
        ]
        configs = [self._config(point) for point in points]
        varied = [{key: point[key] for key in swept} for point in points]
        return Composition(configs, varied, multirun, hydra, list(assignments))

    def _assignments(self, words: Sequence[str], multirun: bool) -> dict[str, Assignment]:
        return {a.key: a for a in (overrides.parse(w, self._parser, multirun) for w in words)}

    def _config(self, point: Mapping[str, Any]) -> Config:
        config = copy.deepcopy(self._compose(point)[0])
        if self._command.config_file:
            self._saved.lay_over(config, self._compose({})[0], point)
        for key, value in point.items():
            if key not in self._groups:
                assign(config, key, value)
        return _resolved(config)

    def _compose(self, point: Mapping[str, Any]) -> tuple[Config, DictConfig]:
        chosen = {key: value for key, value in point.items() if key in self._groups}
        name = tuple(f"{group}={option}" for group, option in chosen.items())
        if name not in self._composed:
            self._composed[name] = self._load(self._saved_choices(chosen) | chosen)
        return self._composed[name]

    def _saved_choices(self, chosen: Mapping[str, Any]) -> dict[str, Any]:
        """The file's, but a mere default gives way as it would to gedmd=delay on its own."""
        saved = self._saved.choices
        if not saved or not chosen:
            return saved
        usual, implied = (self._load(some)[0]["choices"] for some in ({}, chosen))
        return {g: implied.get(g, o) if o == usual.get(g) else o for g, o in saved.items()}

    def _load(self, chosen: Mapping[str, Any]) -> tuple[Config, DictConfig]:
        words = list(self._for_hydra)
        for group, option in chosen.items():
            known = self._loader.get_group_options(group)
            if str(option) not in known and (group, option) != ("sweep", None):
                raise _unknown_option(group, option, known)
            added = "" if (folders.SHIPPED / group).is_dir() else "+"
            words.append(f"{added}{group}=" + ("null" if option is None else f"'{option}'"))
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*Defaults list is missing `_self_`")
                composed = self._loader.load_configuration(
                    self._command.config_name, words, RunMode.RUN
                )
        except MissingConfigException as error:
            group, _, option = (error.missing_cfg_file or "").rpartition("/")
            if not group:
                raise InputError(f"There is no config file named {option}.") from None
            raise _unknown_option(group, option, error.options or []) from None
        except (HydraException, OmegaConfBaseException, ValueError) as error:
            cause = str(error).strip() or str(error.__cause__)
            if key := re.search(r"Could not override '(hydra\.launcher\..*?)'", cause):
                raise InputError(
                    "is not a key of this launcher. Choose hydra/launcher=joblib or "
                    "submitit_slurm, whose keys --cfg hydra then lists.",
                    key[1],
                ) from None
            raise InputError(f"Hydra cannot compose this config. {cause}") from None
        hydra = OmegaConf.masked_copy(composed, "hydra")
        config: Any = OmegaConf.to_container(composed)
        choices = config.pop("hydra")["runtime"]["choices"]
        config["choices"] = {key: value for key, value in choices.items() if key in config}
        return config, hydra


def _unknown_option(group: str, option: Any, known: Sequence[str]) -> InputError:
    return InputError(
        f"{group}={option} is not an option.{nearest(option, known)} The options are "
        f"{', '.join(known)}. Files of your own need --config-dir."
    )


def _check_sweep(assignments: Mapping[str, Assignment], swept: list[str], multirun: bool) -> None:
    for key in swept:
        if not multirun:
            raise InputError("has several values. Add -m to sweep, or write a list as [a,b].", key)
        if key.partition(".")[0] in ("tracking", "force", "rank_by", "sweep"):
            raise InputError("cannot be swept: a sweep has one store and one summary.", key)
        if not assignments[key].values:
            raise InputError("is swept over no values at all.", key)
    if math.prod(len(one.values) for one in assignments.values()) > MOST_POINTS:
        raise InputError(
            f"This sweep has over {MOST_POINTS:,} points. Split it, or use stage=tune."
        )


def _resolved(config: Config) -> Config:
    if "${" not in repr(config):
        return config
    try:
        resolved: Any = OmegaConf.to_container(OmegaConf.create(config), resolve=True)
    except OmegaConfBaseException as error:
        cause = str(error).splitlines()[0].rpartition("interpolation: ")[2].strip('"')
        key = error.full_key
        raise InputError(f"has no value: {cause}. Set it as {key}=VALUE.", key) from None
    return dict(resolved)
