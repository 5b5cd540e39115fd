"""A --config file, and what becomes of it when the command line chooses other options."""

import copy
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from laserkoop.experiment.config import folders, options
from laserkoop.experiment.config.tree import Config, assign
from laserkoop.problems import warn


class SavedConfig:
    """`known` lists each group's options. With no `path`, the file is empty."""

    def __init__(self, path: Path | None, known: Mapping[str, Collection[str]]) -> None:
        self._path, self._options = path, known
        self._values = folders.read_yaml(path)[1] if path else {}
        self._reported: set[str] = set()

    @property
    def choices(self) -> dict[str, Any]:
        """The options that the file builds on. Its own option files may be long gone."""
        named = self._values.get("choices")
        choices = {}
        for group, known in self._options.items():
            section = self._values.get(group)
            if isinstance(section, str):
                choices[group] = section
                continue
            kind = section.get("kind") if isinstance(section, dict) else None
            for option in (kind, named.get(group) if isinstance(named, dict) else None):
                if option is not None and option in known:
                    choices.setdefault(group, option)
        return choices

    def lay_over(self, config: Config, own: Config, typed: Collection[str]) -> None:
        """Set the file's values in `config`. `own` is what the file's choices alone compose."""
        for key, value in copy.deepcopy(self._values).items():
            is_group, is_section = key in self._options, isinstance(value, dict)
            if is_group and is_section and key in config:
                # A run's config.yaml spells out the λ that its preprocessing chose.
                filtering: Any = options.chosen("preprocessing", own["preprocessing"])
                usual = filtering.paper_lam
                if key == "gedmd" and value.get("lam") == usual and own[key].get("lam", 0) is None:
                    value["lam"] = None
                if options.TARGET in value and config[key] == own.get(key):
                    config[key] = {}  # the option that stood in for the user's has other keys
                elif config[key] != own.get(key):
                    value = self._surviving(key, value, config[key], own.get(key, {}), typed)
                config[key] |= value
            elif not (key == "choices" and is_section) and not (
                is_group and isinstance(value, str)
            ):
                assign(config, str(key), value)

    def _surviving(
        self, group: str, section: Config, new: Config, old: Config, typed: Collection[str]
    ) -> Config:
        """What the file changed in its `old` option, wherever the `new` one has no say."""
        kept = {}
        for key, value in section.items():
            name = f"{group}.{key}"
            if key in old and value == old[key]:
                continue
            if key in new and new[key] == old.get(key):
                kept[key] = value
            elif new.get(key) != value and name not in typed and name not in self._reported:
                self._reported.add(name)
                warn(
                    f"{name}={value} in {self._path} is ignored, because the command line chooses "
                    f"another {group}."
                )
        return kept
