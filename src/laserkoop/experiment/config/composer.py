"""Composes a command into the config of each of its runs.

Hydra composes the groups, once for each set of choices. Values are then set on plain
dictionaries: composing every point of a sweep anew would take longer than checking it.
"""

import copy
import re
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from laserkoop.experiment.config import folders, grids, hydra_internals, options, overrides
from laserkoop.experiment.config.grids import Grid, Values
from laserkoop.experiment.config.interpolation import Resolver
from laserkoop.experiment.config.overrides import Deletion
from laserkoop.experiment.config.saved import SavedConfig
from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.config.tree import Config, assign, delete
from laserkoop.problems import InputError, nearest
from laserkoop.support.lazy import cached_property


@dataclass(frozen=True)
class Command:
    """What the user asked for: `words` on the command line, or `values` and `over` in Python."""

    words: Sequence[str] = ()
    multirun: bool = False
    config_dir: Path | None = None
    config_name: str = "config"
    config_file: Path | None = None
    config_path: Path | None = None
    values: Mapping[str, Any] = field(default_factory=dict)
    over: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Composition:
    """The runs that a command asks for."""

    configs: list[Config]
    varied: list[Values]  # each run's values of the swept keys
    multirun: bool
    hydra: DictConfig  # holds only the `hydra` node
    typed: Values  # every key that was set, as the first run has it


@contextmanager
def composing(command: Command) -> Iterator["Composer"]:
    """A composer, with the user's modules importable and Hydra's globals set aside."""
    with (
        tempfile.TemporaryDirectory() as scratch,
        hydra_internals.own_state(),
        options.importing_from(command.config_dir or command.config_path),
    ):
        yield Composer(command, Path(scratch))


class Composer:
    """`scratch` is a folder for the user's re-encoded files, which must outlive this object."""

    def __init__(self, command: Command, scratch: Path) -> None:
        self.command, self.resolver = command, Resolver()
        self.loader = hydra_internals.loader(
            folders.search_path(
                command.config_path, command.config_dir, command.config_name, scratch
            )
        )
        self.groups = set(self.loader.list_groups("")) - {"hydra"}
        self._parser = OverridesParser.create(self.loader)
        known = {group: self.loader.get_group_options(group) for group in self.groups}
        self._saved = SavedConfig(command.config_file, known)
        self._for_hydra = [word for word in command.words if _is_hydras(word)]
        self._for_hydra += [
            overrides.as_word(str(k), v) for k, v in command.values.items() if _is_hydras(str(k))
        ]
        for word in self._for_hydra:
            if re.match(r"\W*hydra(\.(launcher|sweeper|sweep|job|run))?=", word):
                raise InputError(
                    f"{word} would replace a whole part of Hydra's config. Choose a launcher with "
                    "a slash, as in hydra/launcher=joblib."
                )
        self._composed: dict[tuple[str, ...], tuple[Config, DictConfig]] = {}

    def plan(self) -> Composition:
        typed = self._typed(self.command.multirun)
        _, hydra = self._compose({key: one.values[0] for key, one in typed.items() if one.values})
        multirun = self.command.multirun or hydra.hydra.mode == RunMode.MULTIRUN
        if "Basic" not in hydra.hydra.sweeper._target_:
            raise InputError("Only Hydra's basic sweeper is supported. To search, use stage=tune.")
        grids.check(typed, multirun)
        every = grids.of(self._typed(True), self.groups, self._listed) if multirun else [typed]
        points = grids.points(every)
        swept = dict.fromkeys(key for grid in every for key, one in grid.items() if one.swept)
        for point in points:
            other = self._compose(point)[1]
            if other is not hydra and _launching(other) != _launching(hydra):
                raise InputError(
                    "The options in this sweep set different launchers, folders or callbacks for "
                    "Hydra, and a sweep has one of each. Run them as separate commands."
                )
        configs = [self._config(point, number) for number, point in enumerate(points)]
        varied = [
            {key: point[key] if key in point else _value(config, key) for key in swept}
            for point, config in zip(points, configs, strict=True)
        ]
        return Composition(configs, varied, multirun, hydra, points[0])

    def settings(self, changes: Mapping[str, Any]) -> Settings:
        """The command's first run, as if `changes` had been typed after it. They may name groups.

        A key typed for an option that `changes` replaces is dropped if the new one lacks it.
        """
        typed = {key: one.values[0] for key, one in self._typed(self.command.multirun).items()}
        own, new = (self._compose(point)[0] for point in (typed, typed | dict(changes)))

        def stays(key: str) -> bool:
            group, _, name = key.partition(".")
            before, after = own.get(group), new.get(group)
            if before == after or not name or not isinstance(after, dict):
                return True
            return name in after

        kept = {key: value for key, value in typed.items() if stays(key) and key not in changes}
        return Settings.from_config(self._config(kept | dict(changes), 0))

    def _typed(self, multirun: bool) -> Grid:
        command = self.command
        listed = [
            overrides.parse(w, self._parser, multirun) for w in command.words if not _is_hydras(w)
        ]
        for given, swept in ((command.values, False), (command.over, True)):
            for key, value in given.items():
                if swept and _is_hydras(str(key)):
                    raise InputError("cannot be swept: a sweep has one launcher.", key)
                if not _is_hydras(str(key)):
                    listed += overrides.from_python(key, value, self._parser, swept)
        return {one.key: one for one in listed}

    def _listed(self, choice: Values) -> Grid:
        params = OmegaConf.to_container(self._compose(choice)[1].hydra.sweeper)
        assert isinstance(params, dict)
        words = (f"{k}={v}" for k, v in (params.get("params") or {}).items())
        return {a.key: a for a in (overrides.parse(word, self._parser, True) for word in words)}

    def _config(self, point: Values, number: int) -> Config:
        composed, hydra = self._compose(point)
        config = copy.deepcopy(composed)
        if self.command.config_file:
            self._saved.lay_over(config, self._compose({})[0], point)
        for group in options.GROUPS:
            # Another class has other keys.
            target = point.get(f"{group}.{options.TARGET}")
            if target and options.TARGET not in config.get(group, {}):
                config[group] = {}
                config["choices"][group] = str(target).rpartition(".")[2]
        for key, value in point.items():
            if key in self.groups:
                continue
            if isinstance(value, Deletion):
                delete(config, key, value.only)
            else:
                assign(config, key, copy.deepcopy(value))
        return self.resolver.config(config, hydra, point, number)

    def hydras_words(self, point: Mapping[str, Any]) -> list[str]:
        """The part of `point` that Hydra itself composes."""
        words = list(self._for_hydra)
        for group, option in point.items():
            if group not in self.groups:
                continue
            if option is None or isinstance(option, Deletion):
                if group in options.GROUPS and not options.GROUPS[group].only:
                    raise InputError(f"~{group} is not supported: every run needs an option of it.")
                words += [f"~{group}"] * (group != "sweep" and group in self._defaulted)
                continue
            known = self.loader.get_group_options(group)
            if str(option) not in known:
                raise _unknown_option(group, option, known)
            added = "" if group in self._defaulted else "+"
            words.append(f"{added}{group}='{option}'")
        return words

    @cached_property
    def _defaulted(self) -> set[str]:
        """The groups in the primary config's defaults. Any other is added with a +."""
        if self.command.config_name == "config" and self.command.config_path is None:
            return {path.name for path in folders.SHIPPED.iterdir() if path.is_dir()}
        listed = self.loader.compute_defaults_list(self.command.config_name, [], RunMode.MULTIRUN)
        return set(listed.overrides.known_choices)

    def _compose(self, point: Mapping[str, Any]) -> tuple[Config, DictConfig]:
        chosen = {key: value for key, value in point.items() if key in self.groups}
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
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*Defaults list is missing `_self_`")
                composed = self.loader.load_configuration(
                    self.command.config_name, self.hydras_words(chosen), RunMode.RUN
                )
        except InputError:
            raise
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


def _value(config: Config, key: str) -> Any:
    """Of a key that only another option's grid sweeps."""
    group, _, name = key.partition(".")
    return config.get(group, {}).get(name) if name else config["choices"].get(key, config.get(key))


def _is_hydras(word: str) -> bool:
    return bool(re.match(r"[+~]*hydra\b", word))


def _launching(hydra: DictConfig) -> list[Any]:
    node = hydra.hydra
    return [OmegaConf.to_container(part) for part in (node.launcher, node.sweep, node.callbacks)]
