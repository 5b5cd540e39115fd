"""What a file says about its sampling outside the table: ``Sample Interval,4e-11``."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from laserkoop.readers import units

_AXIS = r"(?:sampl(?:e|ing)|time|t|x|horizontal|h)"
_STEP = re.compile(
    rf"{_AXIS}?(?:interval|increment|incr?)|{_AXIS}(?:step|spacing)|sampl(?:e|ing)(?:period|time)"
    r"|(?:time|horizontal|h)resolution|dt|(?:delta|δ)(?:t|x|time)"
)
_RATE = re.compile(r"(?:sampl(?:e|ing)|frame|s)(?:rate|freq|frequency)|fs|fps")
_START = re.compile(rf"{_AXIS}?start|starttime|{_AXIS}(?:origin|zero)|t0|x0|hoffset|xorg")
_UNIT = re.compile(rf"{_AXIS}units?")
_VALUE = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,:-]\S*)?")
_GROUPED = re.compile(r"[1-9]\d{0,2},\d{3}")
_ASSIGNMENT = re.compile(r"([^=:,;\t]+)[=:]\s*([^\s=:;]+(?: ?[^\W\d][\w/]*(?=\s*(?:$|[,;])))?)")

Statement = tuple[str, str, str]  # key, value and place


@dataclass(frozen=True)
class Step:
    value: float
    unit: str
    source: str


@dataclass(frozen=True)
class Preamble:
    steps: tuple[Step, ...] = ()
    unit: str = ""
    start: float | None = None  # the time of index 0, in the unit of the first step
    segment: int = 0  # the rows in each record of a sequence


def understand(statements: Iterable[Statement]) -> Preamble:
    """Pick out the step, the unit of time and the start."""
    steps: list[Step] = []
    axis_unit, start, start_unit = "", None, ""
    sizes: dict[str, int] = {}
    in_seconds = False  # the formats that write these keys leave the unit unsaid
    for label, text, place in statements:
        label = label.strip(" \t\"'#%!/;:=")
        name, unit = units.split_label(label)
        if not unit:
            name, unit = units.split_suffix(name)
        key = re.sub(r"[\W_]", "", units.fold(name))
        if _UNIT.fullmatch(key):
            axis_unit = axis_unit or units.time_unit(text)
        if key in ("segments", "segmentsize") and re.fullmatch(
            r"\d{1,9}(\.\d*)?([eE]\+?0?\d)?", text
        ):
            sizes[key] = int(float(text))
        in_seconds |= "segmentsize" in sizes or (key, text) == ("xdimension", "Time")
        match = _VALUE.fullmatch(text.strip(" \t\"',"))
        if match is None or _GROUPED.fullmatch(match[1]):  # 1,000 could be either number
            continue
        value, unit = float(match[1].replace(",", ".")), match[2] or unit
        source = f"{label!r} {place}".strip()
        if _START.fullmatch(key) and math.isfinite(value):
            start, start_unit = value, units.time_unit(unit)
        elif not 1e-300 < value < 1e300:
            continue
        elif _STEP.fullmatch(key) and (not unit or units.time_unit(unit)):
            steps.append(Step(value, units.time_unit(unit), source))
        elif _RATE.fullmatch(key) and (scale := units.hertz(unit or "Hz")):
            steps.append(Step(1 / (value * scale), "s", source))
    axis_unit = axis_unit or "s" * in_seconds
    steps = [Step(step.value, step.unit or axis_unit, step.source) for step in steps]
    if start is not None and start_unit and steps:
        start = units.convert(start, start_unit, steps[0].unit or "s")
    segment = sizes.get("segmentsize", 0) * (sizes.get("segments", 0) > 1)
    return Preamble(tuple(steps), axis_unit, start, segment)


def statements_in(rows: Sequence[tuple[int, str, list[str]]]) -> Iterator[Statement]:
    """Every way to read lines (number, text, cells) as keys and values."""
    for number, text, cells in rows:
        place = f"on line {number}"
        for match in _ASSIGNMENT.finditer(text[:1000]):
            yield match[1], match[2], place
        for key, value, after in zip(cells, cells[1:], [*cells[2:], ""], strict=False):
            has_unit = units.time_unit(after) or units.hertz(after)
            yield key, f"{value} {after}" if has_unit else value, place
        # The preamble need not have the table's separator.
        if spaced := re.fullmatch(r"(\D+?)[\s,;]+([-+.\d].*?)[\s,;]*", text[:200]):
            yield spaced[1], spaced[2], place
    for (_, _, keys), (number, _, values) in pairwise(rows):
        for key, value in zip(keys, values, strict=False):
            yield key, value, f"on line {number}"
