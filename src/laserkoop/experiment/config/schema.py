"""Dataclasses are the schema: this builds one from a config section, or says what is wrong."""

import dataclasses
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, TypeVar, get_type_hints

from pydantic import ConfigDict, TypeAdapter, ValidationError

from laserkoop.problems import InputError, check_choice, keys_under, nearest

Option = TypeVar("Option")


def keys_of(option: type) -> list[str]:
    """An option's config keys. Its seed is not one: that comes from the top level."""
    return [field.name for field in dataclasses.fields(option) if field.name != "seed"]


def values_of(option: Any) -> dict[str, Any]:
    """An option as a config section."""
    kind = {"kind": option.kind} if hasattr(option, "kind") else {}
    values = {key: getattr(option, key) for key in keys_of(type(option))}
    return kind | {k: list(v) if isinstance(v, tuple) else v for k, v in values.items()}


def build(group: str, options: Iterable[type[Option]], section: Any) -> Option:
    """The option that `section` describes. With several classes, its ``kind`` chooses."""
    if not isinstance(section, Mapping):
        raise InputError(f"must hold keys and values, not {section!r}.", group)
    values = dict(section)
    kinds = {getattr(option, "kind", ""): option for option in options}
    if len(kinds) > 1:
        if "kind" not in values:
            raise InputError(
                f"is missing. Add `kind:` with one of {', '.join(kinds)} to your file.",
                f"{group}.kind",
            )
        check_choice(f"{group}.kind", values["kind"], kinds)
        option = kinds[values.pop("kind")]
    else:
        (option,) = kinds.values()
    with keys_under(group):
        for key in values.keys() - set(keys_of(option)):
            raise _unknown_key(group, str(key), option, kinds.values())
        hints = get_type_hints(option)
        return option(**{key: typed(key, hints[key], v) for key, v in values.items()})


def _unknown_key(group: str, key: str, option: type, others: Iterable[type]) -> InputError:
    owners = [f"{group}={other.kind}" for other in others if key in keys_of(other)]  # type: ignore[attr-defined]
    if owners:
        kind = getattr(option, "kind", "")
        problem = f"is not a key of {group}={kind}. It belongs to {' and '.join(owners)}."
        return InputError(problem, f"{group}.{key}")
    match = nearest(key, keys_of(option)).replace("mean ", f"mean {group}.")
    known = f" Its keys are {', '.join(keys_of(option)) or 'none'}."
    return InputError(f"is not a config key.{match or known}", f"{group}.{key}")


def typed(key: str, annotation: Any, value: Any) -> Any:
    """`value` as the annotated type: 1e4 for an int is 10000, and 1.5 is refused."""
    if isinstance(value, bool) and annotation not in (bool, Any):
        raise InputError(f"cannot be {str(value).lower()}: it is no switch.", key)
    try:
        return _adapter(annotation).validate_python(value)
    except ValidationError as error:
        rule = error.errors()[0]["msg"].removeprefix("Input ").split(",")[0]
        if "Sequence" in rule:
            rule = "should be a list, such as [a,b]"
        raise InputError(f"{rule}, not {value!r}.", key) from None


@cache
def _adapter(annotation: Any) -> TypeAdapter[Any]:
    return TypeAdapter(annotation, config=ConfigDict(coerce_numbers_to_str=True))
