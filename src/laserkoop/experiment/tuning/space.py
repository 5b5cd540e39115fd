"""Search spaces, from config to Optuna's distributions."""

from collections.abc import Mapping
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from laserkoop.experiment.config.settings import Settings
from laserkoop.problems import InputError, check_number, nearest

_USUAL = {
    "gedmd.lam": {"low": 1e-10, "high": 1e-4, "log": True},
    "gedmd.beta": {"low": 0.25, "high": 8.0, "log": True},
    "gedmd.n_points": {"low": 30, "high": 400, "log": True},
    "gedmd.degree": {"low": 2, "high": 12},
}
_CUTOFF = "preprocessing.cutoff"
_CUTOFF_FACTOR = 5.0


class Space:
    """A list is a set of choices. ``{low, high, log}`` is a range: whole, if the key's type is."""

    def __init__(self, settings: Settings) -> None:
        self._params = settings.params()
        given = settings.tune.space
        self.ranges = self._usual() if given is None else _flattened(given)
        if not self.ranges:
            raise InputError(
                f"is needed: gedmd={settings.gedmd.kind} has none of the usual hyperparameters. "
                "Give one as in 'tune.space={preprocessing.order:[2,4]}'.",
                "tune.space",
            )
        self.distributions = {key: self._distribution(key, v) for key, v in self.ranges.items()}

    def _usual(self) -> dict[str, Any]:
        ranges = dict(_USUAL) if _USUAL.keys() <= self._params.keys() else {}
        if cutoff := self._params.get(_CUTOFF):
            low, high = cutoff / _CUTOFF_FACTOR, cutoff * _CUTOFF_FACTOR
            ranges[_CUTOFF] = {"low": low, "high": high, "log": True}
        return ranges

    def _distribution(self, key: str, given: Any) -> BaseDistribution:
        name = f"tune.space.{key}"
        searchable = [k for k in self._params if "." in k and not k.startswith("tune.")]
        if key not in searchable:
            raise InputError(
                f"is not a key that can be searched here.{nearest(key, searchable)}", name
            )
        if isinstance(given, list) and given:
            # By position, because Optuna's choices cannot be lists.
            return CategoricalDistribution(list(range(len(given))))
        if not isinstance(given, Mapping) or set(given) - {"log"} != {"low", "high"}:
            raise InputError("must be a list of choices, or {low: …, high: …, log: true}.", name)
        log = bool(given.get("log", False))
        check_number(f"{name}.low", given["low"], above=0 if log else None)
        check_number(f"{name}.high", given["high"], above=given["low"])
        example = given["low"] + given["high"] if self._params[key] is None else self._params[key]
        if isinstance(example, float):
            return FloatDistribution(given["low"], given["high"], log=log)
        for end in ("low", "high"):
            if given[end] % 1:
                raise InputError(f"must be a whole number, as {key} is.", f"{name}.{end}")
        return IntDistribution(int(given["low"]), int(given["high"]), log=log)

    def values(self, drawn: Mapping[str, Any]) -> dict[str, Any]:
        """Config values from Optuna's. Ranges are rounded, so that names and files stay short."""
        values = {}
        for key, value in drawn.items():
            given = self.ranges[key]
            if isinstance(given, list):
                value = given[value]
            elif isinstance(value, float):
                digits = 3 if given.get("log") else 6
                value = min(max(float(f"{value:.{digits}g}"), given["low"]), given["high"])
            values[key] = value
        return values

    def starting_point(self) -> dict[str, Any]:
        """Optuna's values for the config as given, where the space holds them."""
        start: dict[str, Any] = {}
        for key, given in self.ranges.items():
            value = self._params[key]
            if isinstance(given, list):
                start |= {key: given.index(value)} if value in given else {}
            elif isinstance(value, int | float) and given["low"] <= value <= given["high"]:
                start[key] = value
        return start

    def extremes(self) -> list[dict[str, Any]]:
        """Each key alone at each of its choices or ends, to check before the search."""
        return [
            {key: value}
            for key, given in self.ranges.items()
            for value in (given if isinstance(given, list) else (given["low"], given["high"]))
        ]


def _flattened(space: Mapping[str, Any]) -> dict[str, Any]:
    """``gedmd: {lam: …}`` means the same as ``gedmd.lam: …``. A null range is left out."""
    flat: dict[str, Any] = {}
    for key, given in space.items():
        if "." not in key and isinstance(given, Mapping) and "low" not in given:
            flat |= {f"{key}.{inner}": value for inner, value in given.items()}
        else:
            flat[key] = given
    return {key: given for key, given in flat.items() if given is not None}
