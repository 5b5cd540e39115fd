"""A class's arguments are its schema: this builds one from a section, or says what is wrong."""

import inspect
from collections.abc import Mapping
from functools import cache
from typing import Any, get_type_hints

from pydantic import ConfigDict, TypeAdapter, ValidationError

from laserkoop.experiment.config import options
from laserkoop.experiment.config.options import TARGET
from laserkoop.problems import InputError, keys_under, nearest


@cache
def _arguments(option: type) -> dict[str, inspect.Parameter]:
    listed = inspect.signature(option).parameters.items()
    return {k: p for k, p in listed if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}


@cache
def _hints(option: type) -> dict[str, Any]:
    hints: dict[str, Any] = {}
    for annotated in (option.__init__, option):  # type: ignore[misc]
        try:
            hints |= get_type_hints(annotated)
        except NameError:  # a name that only a type checker imports
            continue
    return hints


def keys_of(option: type) -> list[str]:
    """An option's config keys. Its seed is not one: that comes from the top level."""
    keys = [*_arguments(option), *getattr(option, "_shared_keys", ())]
    return [key for key in dict.fromkeys(keys) if key != "seed"]


def values_of(option: Any) -> dict[str, Any]:
    """An option as a config section."""
    if not options.is_ours(type(option)):
        named = {TARGET: options.target_of(type(option))}
    else:
        named = {"kind": option.kind} if hasattr(option, "kind") else {}
    values = {}
    for key in keys_of(type(option)):
        if not hasattr(option, key):
            raise InputError(
                f"{type(option).__name__} must keep its argument as self.{key}, so that it can be "
                "logged. A dataclass does."
            )
        values[key] = plain(getattr(option, key))
        if not is_plain(values[key]):
            raise InputError(
                f"{type(option).__name__}.{key} must be a number, text or a list, so that it can "
                f"be logged, and not {type(values[key]).__name__}. Choose such a thing by a name."
            )
    return named | values


def plain(value: Any) -> Any:
    """`value` as YAML can hold it."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return value.__fspath__() if hasattr(value, "__fspath__") else value


def is_plain(value: Any) -> bool:
    if isinstance(value, list | dict):
        return all(map(is_plain, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str | int | float | None)


def build(group: str, section: Any, seed: int = 0) -> Any:
    """The option that `section` describes. A class that takes a ``seed`` gets the run's."""
    if not isinstance(section, Mapping):
        raise InputError(f"must hold keys and values, not {section!r}.", group)
    option = options.chosen(group, section)
    naming = (TARGET, "kind") if TARGET in section or options.kinds(group) else ()
    given = {key: value for key, value in section.items() if key not in naming}
    arguments = _arguments(option)
    with keys_under(group):
        for key in given.keys() - set(keys_of(option)):
            raise _unknown_key(group, str(key), option)
        values = {key: typed(key, _hints(option).get(key, Any), v) for key, v in given.items()}
        values |= {"seed": seed} if "seed" in arguments else {}
        for key, argument in arguments.items():
            if argument.default is argument.empty and key not in values:
                raise InputError(f"is needed by {option.__name__}. Set it.", key)
        built = option(**{key: value for key, value in values.items() if key in arguments})
    for key in values.keys() - arguments.keys():
        object.__setattr__(built, key, values[key])
    return built


def _unknown_key(group: str, key: str, option: Any) -> InputError:
    others: list[Any] = options.every(group) if options.is_ours(option) else []
    names = {other: f"{group}={getattr(other, 'kind', 'paper')}" for other in [option, *others]}
    if owners := [names[other] for other in others if key in keys_of(other)]:
        problem = f"is not a key of {names[option]}. It belongs to {' and '.join(owners)}."
        return InputError(problem, f"{group}.{key}")
    match = nearest(key, keys_of(option)).replace("mean ", f"mean {group}.")
    known = f" Its keys are {', '.join(keys_of(option)) or 'none'}."
    return InputError(f"is not a config key.{match or known}", f"{group}.{key}")


def typed(key: str, annotation: Any, value: Any) -> Any:
    """`value` as the annotated type: 1e4 for an int is 10000, and 1.5 is refused."""
    if isinstance(value, bool) and annotation not in (bool, bool | None, Any):
        raise InputError(f"cannot be {str(value).lower()}: it is no switch.", key)
    if type(value) is annotation:  # spares building a validator
        return value
    try:
        return _adapter(annotation).validate_python(value)
    except ValidationError as error:
        rule = error.errors()[0]["msg"].removeprefix("Input ").split(",")[0]
        if "Sequence" in rule:
            rule = "should be a list, such as [a,b]"
        raise InputError(f"{rule}, not {value!r}.", key) from None


@cache
def _adapter(annotation: Any) -> TypeAdapter[Any]:
    config = ConfigDict(coerce_numbers_to_str=True, arbitrary_types_allowed=True)
    return TypeAdapter(annotation, config=config)
