"""A search space: first the groups' options, then the keys that those options have."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from optuna import Trial
from optuna.distributions import BaseDistribution

from laserkoop.experiment.config.composer import Composer, Values
from laserkoop.experiment.config.options import GROUPS
from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.tuning.ranges import Choices, Range, is_range, parsed
from laserkoop.experiment.tuning.usual import usual_groups, usual_ranges
from laserkoop.problems import InputError, nearest
from laserkoop.support import seeds

_MOST_BRANCHES = 100
_MOST_LISTED = 24
_FIXED_GROUPS = {"tune", "tracking", "paper", "sweep"}


@dataclass(frozen=True)
class _Branch:
    """One option for each searched group."""

    options: Values
    settings: Settings
    params: Values
    ranges: dict[str, Range]
    given: Values  # the ranges that the user wrote


class Space:
    """`stage` holds the overrides that made `start`. Without a composer, no group is searched."""

    def __init__(
        self, start: Settings, composer: Composer | None = None, stage: Values | None = None
    ) -> None:
        self._start, self._is_usual = start, start.tune.space is None
        self._shared: Values = {}
        self._options: dict[str, dict[str, Values | None]] = {}
        self._read(start.tune.space or {}, composer.groups if composer else set())
        if math.prod(map(len, self._options.values())) > _MOST_BRANCHES:
            raise InputError(f"has over {_MOST_BRANCHES} combinations of options.", "tune.space")
        self._branches = []
        for chosen in itertools.product(*self._options.values()):
            options = dict(zip(self._options, chosen, strict=True))
            settings = composer.settings((stage or {}) | options) if composer and options else start
            self._branches.append(self._branch(options, settings))
        for key in self._shared:
            _check_key(key, {k: None for branch in self._branches for k in branch.params})
        if not self._options and not self._branches[0].ranges:
            raise InputError(
                "is needed: these options state no keys to search. Give one as in "
                "'tune.space={preprocessing.order:[2,4]}'.",
                "tune.space",
            )

    def _read(self, space: Mapping[str, Any], groups: set[str]) -> None:
        """``gedmd: {lam: …}`` means the same as ``gedmd.lam: …``. A null range is left out."""
        for key, given in space.items():
            if key in groups and given and (isinstance(given, list) or _holds_options(given)):
                if key in _FIXED_GROUPS or (key in GROUPS and key not in self._start.used_groups):
                    raise InputError("has no bearing on this metric.", f"tune.space.{key}")
                listed = given if isinstance(given, Mapping) else dict.fromkeys(map(str, given))
                self._options[key] = {
                    str(option): None if keys is None else _dotted(key, keys)
                    for option, keys in listed.items()
                }
            elif "." not in key and isinstance(given, Mapping) and not is_range(given):
                self._shared |= _dotted(key, given)
            elif given is not None:
                self._shared[key] = given

    def _branch(self, options: Values, settings: Settings) -> _Branch:
        params = settings.params()
        given = {key: one for key, one in self._shared.items() if key in params}
        groups = usual_groups(settings) if self._is_usual else []
        for group, option in options.items():
            if (own := self._options[group][option]) is not None:
                given |= own
            elif not any(key.startswith(f"{group}.") for key in given):
                groups.append(group)
        every = {k: v for group in groups for k, v in usual_ranges(settings, group).items()} | given
        for key in every:
            _check_key(key, params)
        ranges = {key: parsed(key, one, params[key]) for key, one in every.items()}
        return _Branch(options, settings, params, ranges, given)

    def _name(self, key: str, branch: _Branch) -> str:
        """Optuna's name for a key. It needs two for a key that has two ranges."""
        having = [other for other in self._branches if key in other.ranges]
        alike = [other for other in having if other.ranges[key] == branch.ranges[key]]
        if len(alike) == len(having):
            return key
        shared = (o for g, o in branch.options.items() if all(b.options[g] == o for b in alike))
        return f"{key} ({' '.join(shared) or ' '.join(alike[0].options.values())})"

    @property
    def distributions(self) -> dict[str, BaseDistribution]:
        """Everything that may be drawn, by Optuna's name."""
        ranges: dict[str, Range] = {g: Choices(list(o)) for g, o in self._options.items()}
        for branch in self._branches:
            ranges |= {self._name(key, branch): one for key, one in branch.ranges.items()}
        return {name: one.distribution for name, one in ranges.items()}

    def described(self) -> Values:
        """The space with its defaults filled in, for the parent's params."""
        described: Values = {group: list(options) for group, options in self._options.items()}
        for branch in self._branches:
            for key, one in branch.ranges.items():
                described[self._name(key, branch)] = one.described
        return described

    def draw(self, trial: Trial) -> Values:
        """A trial's overrides."""
        options = {g: trial.suggest_categorical(g, list(o)) for g, o in self._options.items()}
        branch = next(branch for branch in self._branches if branch.options == options)
        return options | {
            key: one.draw(trial, self._name(key, branch), branch.params[key])
            for key, one in branch.ranges.items()
        }

    def first_trials(self) -> list[Values]:
        """Optuna's values for the trials that are not left to its sampler."""
        first = list(self._as_they_come())
        return first + [point for point in self._small_grid() if point not in first]

    def _small_grid(self) -> list[Values]:
        """Every point of a few choices, some of which a sampler would repeat and some miss."""
        grid: list[Values] = []
        for branch in self._branches:
            if not all(isinstance(one, Choices) for one in branch.ranges.values()):
                return []
            axes = {
                self._name(key, branch): [one.holding(value)[0] for value in one.extremes]
                for key, one in branch.ranges.items()
            }
            if len(grid) + math.prod(map(len, axes.values())) > _MOST_LISTED:
                return []
            every = itertools.product(*axes.values())
            grid += [branch.options | dict(zip(axes, values, strict=True)) for values in every]
        order = seeds.generator(self._start.seed, "tune").permutation(len(grid))
        return [grid[place] for place in order]

    def _as_they_come(self) -> Iterator[Values]:
        """The config as given, then each other option at its own defaults."""
        seen: set[tuple[str, str]] = set()
        for branch in sorted(self._branches, key=self._distance):
            if not seen or branch.options.items() - seen:
                seen |= branch.options.items()
                yield branch.options | {
                    self._name(key, branch): value
                    for key, one in branch.ranges.items()
                    for value in one.holding(branch.params[key])
                }

    def _distance(self, branch: _Branch) -> tuple[bool, int]:
        own = branch.settings.choices
        changed = sum(own.get(group) != one for group, one in self._start.choices.items())
        return branch.settings.identity != self._start.identity, changed

    def start_values(self) -> Values:
        """The searched keys as the config has them, in range or not."""
        branch, params = min(self._branches, key=self._distance), self._start.params()
        if branch.settings.identity == self._start.identity:
            return branch.options | {key: params[key] for key in branch.ranges}
        return {key: params[key] for key in (*self._options, *self._shared) if key in params}

    def extremes(self) -> Iterator[Values]:
        """Each key that the user named, alone at each of its choices or ends."""
        for branch in self._branches:
            yield branch.options
            for key in branch.given:
                for value in branch.ranges[key].extremes:
                    yield branch.options | {key: value}


def _holds_options(given: Any) -> bool:
    """Whether a group's entry is ``{OPTION: {KEY: RANGE}}``, and not ``{KEY: RANGE}``."""
    inner = given.values() if isinstance(given, Mapping) else ()
    return any(
        isinstance(keys, Mapping) and not keys.keys() & {"low", "high", "log"} for keys in inner
    )


def _dotted(group: str, keys: Any) -> Values:
    if not isinstance(keys, Mapping) or is_range(keys):
        raise InputError(
            f"mixes options and keys. Write a key that they share as {group}.KEY, beside it.",
            f"tune.space.{group}",
        )
    named = {key if "." in str(key) else f"{group}.{key}": one for key, one in keys.items()}
    return {key: one for key, one in named.items() if one is not None}


def _check_key(key: str, params: Values) -> None:
    searchable = [name for name in params if "." in name and not name.startswith("tune.")]
    if key not in searchable:
        raise InputError(
            f"is not a key that can be searched here.{nearest(key, searchable)}",
            f"tune.space.{key}",
        )
