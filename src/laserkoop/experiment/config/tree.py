"""A config as nested dictionaries."""

from typing import Any

from laserkoop.problems import InputError

Config = dict[str, Any]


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
