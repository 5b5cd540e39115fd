"""Command-line words as assignments, by Hydra's grammar. Paths and names need no quoting."""

import itertools
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, QuotedString, RangeSweep
from hydra.errors import HydraException

from laserkoop.experiment.config import options, schema
from laserkoop.experiment.config.tree import PATHS, TEXTS
from laserkoop.problems import InputError
from laserkoop.support.storage import expanded

_LISTS = ("data.path", "data.columns", "data.id")
MOST_POINTS = 10_000  # in one sweep
_INTERPOLATION = r"\$\{[\w.]+(?::[^{}]*)?\}"


@dataclass(frozen=True)
class Assignment:
    """A key with one value, or with several if it is swept."""

    key: str
    values: list[Any]
    swept: bool = False


@dataclass(frozen=True)
class Deletion:
    """The value of ``~key``, or of ``~key=only``."""

    only: Any = None


def as_word(key: str, value: Any) -> str:
    """What one would type to give `key` this value."""
    return f"~{key}" if isinstance(value, Deletion) else f"{key}={_as_typed(value)}"


def _as_typed(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_as_typed, value))}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{_as_typed(item)}" for key, item in value.items()) + "}"
    if value is None or isinstance(value, bool):
        return str(value).lower().replace("none", "null")
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def from_python(key: Any, value: Any, parser: OverridesParser, swept: bool) -> list[Assignment]:
    """A string is read as typed. An option's object stands for its class and its keys."""
    if not isinstance(key, str):
        raise InputError(f"A key must be text, such as 'gedmd.beta', not {key!r}.")
    if isinstance(value, str) or key.startswith("~"):
        word = key if value is None else f"{key}={_as_typed(value)}"
        one = parse(word, parser, swept)
        return [Assignment(one.key, one.values, one.swept or swept)]
    key = key.lstrip("+")
    if swept:
        if not isinstance(value, Iterable) or isinstance(value, Mapping):
            raise InputError(f"must be swept over a list of values, not {value!r}.", key)
        values = [_plain(key, one) for one in itertools.islice(value, MOST_POINTS + 1)]
        return [Assignment(key, values, swept=True)]
    if key in options.GROUPS and hasattr(value, "kind") and not isinstance(value, type):
        section = _section_of(key, value)
        named = {key: section.pop("kind")} if "kind" in section else {}
        every = named | {f"{key}.{name}": one for name, one in section.items()}
        return [Assignment(name, [one]) for name, one in every.items()]
    if key in options.GROUPS and isinstance(value, type):
        key = f"{key}.{options.TARGET}"
    if key in options.GROUPS and isinstance(value, Mapping):
        return [a for k, v in value.items() for a in from_python(f"{key}.{k}", v, parser, False)]
    return [Assignment(key, [_plain(key, value)])]


def _section_of(group: str, option: Any) -> dict[str, Any]:
    """A run makes the object anew from this, so it must hold all that was set."""
    section = schema.values_of(option)
    rebuilt = schema.build(group, section)
    for name, value in vars(option).items():
        value, made = schema.plain(value), schema.plain(getattr(rebuilt, name, None))
        if name[0] != "_" != name[-1] and name not in section and repr(value) != repr(made):
            if not schema.is_plain(value) and hasattr(rebuilt, name):
                continue  # made by its constructor, and not comparable
            remedy = "Give it as the key seed." if name == "seed" else "Make it an annotated field."
            raise InputError(
                f"would lose its {name}, which is not one of its keys. {remedy}", group
            )
    return section


def _plain(key: str, value: Any) -> Any:
    value = options.target_of(value) if isinstance(value, type) else schema.plain(value)
    if not schema.is_plain(value):
        hint = " Give one object in the overrides, and sweep its keys." * (key in options.GROUPS)
        raise InputError(f"takes numbers, text and lists, not {type(value).__name__}.{hint}", key)
    return value


def parse(word: str, parser: OverridesParser, multirun: bool) -> Assignment:
    key, equals, text = word.partition("=")
    key = key.lstrip("+")  # the schema knows every key, so adding one is the same as setting it
    if key.startswith("~"):
        only = parse(word[1:], parser, False).values[0] if equals else None
        return Assignment(key[1:], [Deletion(only)])
    if not equals:
        raise InputError(f"Cannot read {word!r}. Write KEY=VALUE, with no spaces around the =.")
    if key in TEXTS and text != "null" and not re.match(r"\$\{.*\}$|\[?(['\"]).*\1\]?$", text):
        return _as_text(key, text, multirun)
    if "." not in key and not text.isascii() and text[0] not in "'\"":  # names of users' options
        names = text.split(",")
        return Assignment(key, list(names), swept=len(names) > 1)
    try:
        (override,) = parser.parse_overrides([f"{key}={text}"])
    except HydraException as error:
        cause = str(error).strip().splitlines()[0]
        raise InputError(
            f"has a value that Hydra cannot read ({cause}). Write lists as [a,b], and put "
            "text with special characters in quotes.",
            key,
        ) from None
    if not override.is_sweep_override():
        return Assignment(key, [override.value()])
    if not override.is_discrete_sweep():
        raise InputError("must list its values. To search an interval, use stage=tune.", key)
    try:
        return Assignment(key, _swept_values(override), swept=True)
    except (ValueError, HydraException) as error:
        raise InputError(f"cannot be swept over {text}: {error}.", key) from None


def _swept_values(override: Override) -> list[Any]:
    sweep, decimals = override.value(), 400
    if isinstance(sweep, RangeSweep):  # its sums leave 0.30000000000000004, and 2.8e-17 for 0
        ends = [Decimal(f"{end:.12g}").as_tuple().exponent for end in (sweep.start, sweep.step)]
        decimals = min(-min(0, *map(int, ends)), 12 - Decimal(sweep.step).adjusted())

    def plain(value: Any) -> Any:
        if isinstance(value, list):
            return [plain(item) for item in value]
        if isinstance(value, float):
            return round(float(f"{value:.15g}"), decimals) + 0.0
        return value.text if isinstance(value, QuotedString) else value

    values = []
    for value in override.sweep_iterator():
        values.append(plain(value))
        if len(values) > MOST_POINTS:
            break
    # Rounding lets a range of floats reach the end that it should leave out.
    return [v for v in values if not (isinstance(sweep, RangeSweep) and v == plain(sweep.stop))]


def _as_text(key: str, text: str, multirun: bool) -> Assignment:
    def value(piece: str) -> Any:
        if key in ("data.columns", "data.id", "data.time", "data.sheet") and re.fullmatch(
            r"-?\d+", piece
        ):
            return int(piece)
        if key in PATHS and os.path.lexists(expanded(piece)):
            return piece.replace("${", r"\${")
        return re.sub(rf"(?!{_INTERPOLATION})\$\{{", r"\\${", piece)

    if key in _LISTS and not (key in PATHS and _exists(text)):
        if multirun and len(lists := re.findall(r"\[.*?\](?=,\[|$)", text)) > 1:
            return Assignment(key, [_as_text(key, one, False).values[0] for one in lists], True)
        if text.startswith("[") and text.endswith("]"):
            return Assignment(key, [[value(piece) for piece in _pieces(key, text[1:-1])]])
        pieces = _pieces(key, text)
        if len(pieces) > 1 and (key not in PATHS or any(map(_exists, pieces))):
            values = [value(piece) for piece in pieces]
            return Assignment(key, values, True) if multirun else Assignment(key, [values])
    return Assignment(key, [value(text)])


def _pieces(key: str, text: str) -> list[str]:
    """Split at commas, but not at those inside the name of a file that exists."""
    parts, pieces = text.split(","), []
    while parts:
        spans = range(len(parts), 1, -1) if key in PATHS else ()
        span = next((n for n in spans if _exists(",".join(parts[:n]).strip())), 1)
        pieces.append(",".join(parts[:span]).strip())
        del parts[:span]
    return pieces


def _exists(name: str) -> bool:
    try:
        return expanded(name).is_file()
    except OSError:
        return False
