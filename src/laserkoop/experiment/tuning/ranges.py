"""The values that one key may take, between the config and Optuna."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from optuna import Trial
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from laserkoop.experiment.config.overrides import as_word
from laserkoop.experiment.config.schema import plain
from laserkoop.problems import InputError, check_number


@dataclass(frozen=True)
class Choices:
    values: Sequence[Any]

    @property
    def extremes(self) -> Sequence[Any]:
        return self.values

    @property
    def described(self) -> Any:
        return list(self.values)

    @property
    def distribution(self) -> BaseDistribution:
        return CategoricalDistribution(self._labels)

    @property
    def _labels(self) -> list[Any]:
        # Optuna's choices cannot be lists.
        return [as_word("", v)[1:] if isinstance(v, list | dict) else v for v in self.values]

    def holding(self, value: Any) -> list[Any]:
        """Optuna's name for `value`, in a list that is empty if it is out of range."""
        return [self._labels[self.values.index(value)]] if value in self.values else []

    def draw(self, trial: Trial, name: str, usual: Any) -> Any:
        return self.values[self._labels.index(trial.suggest_categorical(name, self._labels))]


@dataclass(frozen=True)
class Interval:
    low: float
    high: float
    log: bool
    whole: bool

    @property
    def extremes(self) -> Sequence[Any]:
        return self.low, self.high

    @property
    def described(self) -> Any:
        return {"low": self.low, "high": self.high} | ({"log": True} if self.log else {})

    @property
    def distribution(self) -> BaseDistribution:
        if self.whole:
            return IntDistribution(int(self.low), int(self.high), log=self.log)
        return FloatDistribution(self.low, self.high, log=self.log)

    def holding(self, value: Any) -> list[Any]:
        return [value] if isinstance(value, int | float) and self.low <= value <= self.high else []

    def draw(self, trial: Trial, name: str, usual: Any) -> Any:
        """Rounded, so that names and files stay short. The config's own value is not."""
        if self.whole:
            return trial.suggest_int(name, int(self.low), int(self.high), log=self.log)
        value = trial.suggest_float(name, self.low, self.high, log=self.log)
        if value == usual:
            return value
        wide = self.log and self.high > 2 * self.low
        return min(max(float(f"{value:.{3 if wide else 6}g}"), self.low), self.high)


Range = Choices | Interval


def is_range(given: Any) -> bool:
    return isinstance(given, list) or (isinstance(given, Mapping) and "low" in given)


def parsed(key: str, given: Any, usual: Any) -> Range:
    """A list is a set of choices. ``{low, high, log}`` is whole if `usual`, the key's value, is."""
    name, given = f"tune.space.{key}", plain(given)
    if isinstance(given, list) and given:
        return Choices(given)
    if not isinstance(given, Mapping) or set(given) - {"log"} != {"low", "high"}:
        raise InputError("must be a list of choices, or {low: …, high: …, log: true}.", name)
    low, high, log = given["low"], given["high"], bool(given.get("log", False))
    check_number(f"{name}.low", low, above=0 if log else None)
    check_number(f"{name}.high", high, above=low)
    whole = not isinstance(low + high if usual is None else usual, float)
    for end in ("low", "high"):
        if whole and given[end] % 1:
            raise InputError(f"must be a whole number, as {key} is.", f"{name}.{end}")
    return Interval(low, high, log, whole)
