"""A config as nested dictionaries."""

from typing import Any

from laserkoop.problems import InputError

Config = dict[str, Any]
# Hydra's grammar refuses accents, brackets and more, and splits at commas. These values are text.
PATHS = ("data.path", "data.export", "tracking.root")
TEXTS = (
    *PATHS,
    "data.columns",
    "data.id",
    "data.time",
    "data.sheet",
    "tracking.uri",
    "tracking.experiment",
)


def assign(config: Config, key: str, value: Any) -> None:
    """Set a dotted key. The keys inside a search space keep their own dots."""
    *parents, last = key.split(".", 2)
    for parent in parents:
        if config.get(parent) is None:
            config[parent] = {}
        config = config[parent]
        if not isinstance(config, dict):
            raise InputError(f"is not a config key: {parent} has no keys inside it.", key)
    config[last] = value


def delete(config: Config, key: str, only: Any) -> None:
    """Hydra's ``~key``, or ``~key=only``. A class's own default then applies."""
    *parents, last = key.split(".", 2)
    for parent in parents:
        config = config[parent] if isinstance(config.get(parent), dict) else {}
    if last not in config:
        raise InputError("cannot be deleted with ~, because the config has no such key.", key)
    if only is not None and config[last] != only:
        raise InputError(f"cannot be deleted as {only}, because it is {config[last]}.", key)
    del config[last]
