"""Command-line words as assignments, by Hydra's grammar. Paths and names need no quoting."""

import re
from dataclasses import dataclass
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, QuotedString, RangeSweep
from hydra.errors import HydraException

from laserkoop.problems import InputError
from laserkoop.support.storage import expanded

# Hydra's grammar refuses accents, brackets and more, and splits at commas. These values are text.
_PATHS = ("data.path", "data.export", "tracking.root")
_TEXTS = (*_PATHS, "data.columns", "tracking.uri", "tracking.experiment")
_LISTS = ("data.path", "data.columns")
MOST_POINTS = 10_000  # in one sweep


@dataclass(frozen=True)
class Assignment:
    """A key with one value, or with several if it is swept."""

    key: str
    values: list[Any]
    swept: bool = False


def parse(word: str, parser: OverridesParser, multirun: bool) -> Assignment:
    key, equals, text = word.partition("=")
    key = key.lstrip("+")  # the schema knows every key, so adding one is the same as setting it
    if not equals or key.startswith("~"):
        raise InputError(f"Cannot read {word!r}. Write KEY=VALUE, with no spaces around the =.")
    if key in _TEXTS and text != "null" and not re.match(r"\$\{.*\}|\[?(['\"]).*\1\]?$", text):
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
    def plain(value: Any) -> Any:
        if isinstance(value, list):
            return [plain(item) for item in value]
        if isinstance(value, float):
            return float(f"{value:.15g}")  # range() leaves 0.30000000000000004
        return value.text if isinstance(value, QuotedString) else value

    values = []
    for value in override.sweep_iterator():
        values.append(plain(value))
        if len(values) > MOST_POINTS:
            break
    # Rounding lets a range of floats reach the end that it should leave out.
    sweep = override.value()
    return [v for v in values if not (isinstance(sweep, RangeSweep) and v == sweep.stop)]


def _as_text(key: str, text: str, multirun: bool) -> Assignment:
    def value(piece: str) -> Any:
        if key == "data.columns" and re.fullmatch(r"-?\d+", piece):
            return int(piece)
        return piece.replace("${", r"\${")

    if key in _LISTS and not (key in _PATHS and _exists(text)):
        if multirun and len(lists := re.findall(r"\[.*?\](?=,\[|$)", text)) > 1:
            return Assignment(key, [_as_text(key, one, False).values[0] for one in lists], True)
        if text.startswith("[") and text.endswith("]"):
            return Assignment(key, [[value(piece) for piece in _pieces(key, text[1:-1])]])
        pieces = _pieces(key, text)
        if len(pieces) > 1 and (key not in _PATHS or any(map(_exists, pieces))):
            values = [value(piece) for piece in pieces]
            return Assignment(key, values, True) if multirun else Assignment(key, [values])
    return Assignment(key, [value(text)])


def _pieces(key: str, text: str) -> list[str]:
    """Split at commas, but not at those inside the name of a file that exists."""
    parts, pieces = text.split(","), []
    while parts:
        spans = range(len(parts), 1, -1) if key in _PATHS else ()
        span = next((n for n in spans if _exists(",".join(parts[:n]).strip())), 1)
        pieces.append(",".join(parts[:span]).strip())
        del parts[:span]
    return pieces


def _exists(name: str) -> bool:
    try:
        return expanded(name).is_file()
    except OSError:
        return False
