"""What is searched where the user names no keys."""

from collections.abc import Mapping
from typing import Any

from laserkoop.experiment.config.settings import Settings
from laserkoop.problems import InputError

_CUTOFF_FACTOR = 5.0
# The rule's own keys. The arms, plays and cycles are the task, which no search may make easier.
_PAIR_BANDIT = {
    "split": ["both", "raise", "lower"],
    "kappa_step_per_ns": {"low": 2.0, "high": 7.0},
    "level_width": [None, 1.0, 2.0, 8.0],
    "memory": [0.99, 0.999, 1.0],
}
_RING_BANDIT = {"gain": [None, 0.125, 0.5, 2.0], "weakest": {"low": 2.0, "high": 16.0}}


def usual_groups(settings: Settings) -> list[str]:
    """The groups that a study without `tune.space` searches."""
    return ["gedmd", "preprocessing"] * settings.evaluates + ["bandit"] * settings.plays


def usual_ranges(settings: Settings, group: str) -> dict[str, Any]:
    """By dotted key, for the group's option in `settings`."""
    if group not in settings.used_groups:
        return {}
    part = getattr(settings, group)
    stated = getattr(part, "search_space", None) or {}
    if not isinstance(stated, Mapping):
        raise InputError(
            f"{type(part).__name__}.search_space must be a dict that gives each key a list of "
            'choices, or {"low": …, "high": …}.'
        )
    if not stated and group == "bandit":
        stated = _PAIR_BANDIT if hasattr(part, "split") else _RING_BANDIT
    cutoff = getattr(part, "cutoff", None)
    if not stated and group == "preprocessing" and isinstance(cutoff, float) and cutoff > 0:
        low, high = cutoff / _CUTOFF_FACTOR, cutoff * _CUTOFF_FACTOR
        stated = {"cutoff": {"low": low, "high": high, "log": True}}
    return {f"{group}.{key}": given for key, given in stated.items()}
