"""Which columns are clocks, counters and ids, judged by their names and first rows."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from laserkoop.readers import units
from laserkoop.readers.table import Column, Kind
from laserkoop.readers.trajectories import combined
from laserkoop.series import Floats

_TIME = re.compile(
    r"(?:elapsed|rel|relative|abs|absolute|unix)?times?(?:stamps?|axis)?|elapsed|xaxis|datetime"
    r"|seconds?|zeit|temps|tiempo|tempo|tijd|czas|время|時間|時刻|时间"
)
_MAYBE_TIME = re.compile(r"t|xvalue|positiont|clock")
_FRAME = re.compile(r"frame(?:no|nr|num|number|idx|index|id)?")
_INDEX = re.compile(
    r"|index|idx|i|n|no|nr|row|id|sequence|seq|(?:sample|frame|point|step)s?(?:no|number|index)?"
    r"|unnamed0|indexlevel0"
)
_TRAJECTORY = re.compile(
    r"(?:particle|track|traj|trajectory|trial|run|segment|sweep|replicate|reali[sz]ation|episode)"
    r"(?:id|no|nr|num|number|n|idx|index)?"
)
_ID = re.compile(r"(?i:(?:.*[\W_])?id|id[\W_].*)|.*[a-z]I[dD]")  # not "fluid"
_EVIDENCE = 8  # fewer rows may step evenly by chance

Columns = Sequence[Column]


def is_time_name(label: str) -> bool:
    key = _stem(units.split_label(label)[0])
    return key in ("t", "x", "xvalue") or _TIME.fullmatch(key) is not None


def is_counter_name(name: str) -> bool:
    return bool(name and (_FRAME.fullmatch(_key(name)) or _INDEX.fullmatch(_key(name))))


def is_id_name(name: str) -> bool:
    return bool(_TRAJECTORY.fullmatch(_key(name)) or _ID.fullmatch(name))


def named_role(column: Column) -> str:
    """'a clock', 'a counter' or 'an id' if the name leaves no doubt, or else ''."""
    if _TIME.fullmatch(_stem(column.name)) or _stem(column.label) == "xvalue":
        return "a clock"
    if not _is_label(column):
        return ""
    if _FRAME.fullmatch(_key(column.name)):
        return "a counter"
    return "an id" if is_id_name(column.name) else ""


def id_columns(columns: Columns, free: list[int]) -> list[int]:
    """The columns that are named as ids of trajectories, and not of single rows."""
    named = [i for i in free if named_role(columns[i]) == "an id"]
    crowded = any(_repeats(c.preview) for c in columns if is_named_clock(c))
    # With many particles to a frame, the first rows hold each only once.
    sure = [i for i in named if _TRAJECTORY.fullmatch(_key(columns[i].name))]
    sure = [i for i in sure if crowded or _repeats(columns[i].preview)]
    repeated = [i for i in named if _repeats(columns[i].preview)]
    if sure:  # a video's id divides tracks further, but a spot's number in its frame does not
        repeated = [i for i in repeated if np.mean(np.diff(columns[i].preview) != 0) < 0.05]
    return sorted({*sure, *repeated}) or (named if crowded else [])


def id_by_times(columns: Columns, free: list[int], clock: int) -> int | None:
    """A column of any name that sorts repeated times into records which step evenly."""
    times = columns[clock].preview
    if not is_named_clock(columns[clock]) or not _repeats(times):
        return None
    for i in free:
        labels = columns[i].preview
        if i == clock or not _is_label(columns[i]):
            continue
        order = np.lexsort((times, labels))
        steps = np.diff(times[order])[np.diff(labels[order]) == 0]
        if 2 * len(steps) > len(times) and (steps > 0).all() and _mostly_equal(steps, 0.8):
            return i
    return None


def is_named_clock(column: Column) -> bool:
    named = named_role(column) in ("a clock", "a counter") or column.name == "t"
    return column.kind is Kind.STAMP or (named and column.kind is Kind.NUMBER)


def within(columns: Columns, ids: list[int]) -> Columns:
    """The columns as if each trajectory went on from where the one before it ended."""
    if not ids:
        return columns
    labels = combined([columns[i].preview for i in ids])
    order = np.argsort(labels, kind="stable")
    inside = np.diff(labels[order]) == 0

    def joined(numbers: Floats) -> Floats:
        steps = np.diff(numbers[order])[inside]
        return np.cumsum(np.append(numbers[0], steps[np.isfinite(steps)]))

    return [replace(c, preview=joined(c.preview)) if c.kind is Kind.NUMBER else c for c in columns]


def time_column(columns: Columns, free: list[int], *, tracks: bool) -> int | None:
    numeric = _numeric(columns)
    stems = {i: _stem(columns[i].name) for i in numeric}
    # t may be a temperature, and a column in seconds a duration, so those must also run one way.
    likely = [
        i
        for i in numeric
        if i in free
        and (_MAYBE_TIME.fullmatch(stems[i]) or units.time_unit(unit_of(columns[i])))
        and (
            runs_one_way(columns[i].preview)
            or ((i == 0 or tracks) and columns[i].name.partition("_")[0] == "t")
            or (tracks and _MAYBE_TIME.fullmatch(stems[i]) and _is_surely_time(columns[i]))
        )
    ]
    certain = [
        i
        for i in numeric
        if (_TIME.fullmatch(stems[i]) or _stem(columns[i].label) == "xvalue")
        and not _key(columns[i].unit).startswith(("seq", "sample"))
    ]
    stamps = [i for i, column in enumerate(columns) if column.kind is Kind.STAMP]
    return next(iter(certain + stamps + likely), None)


def frame_column(columns: Columns, free: list[int]) -> int | None:
    frames = (i for i in free if named_role(columns[i]) == "a counter")
    return next((i for i in frames if i in _numeric(columns) and len(_numeric(columns)) > 1), None)


def index_column(columns: Columns, free: list[int]) -> int | None:
    if len(_numeric(columns)) < 2:
        return None
    for i in free:
        column, numbers = columns[i], _finite(columns[i].preview)
        if column.kind is not Kind.NUMBER or len(numbers) < 2 or (numbers % 1).any():
            continue
        if _by_one(numbers) and (i == 0 or is_counter_name(column.name)):
            return i
        labelled = any(is_counter_name(text) for text in (column.name, column.unit))
        if i == 0 and labelled and (np.diff(numbers) > 0).all():
            return i
    return None


def evenly_rising(columns: Columns, free: list[int]) -> int | None:
    """The first column of numbers, whatever its name, if it moves in even steps."""
    numeric = _numeric(columns)
    if len(numeric) < 2 or numeric[0] not in free:
        return None
    numbers = columns[numeric[0]].preview
    steps = np.diff(_finite(numbers))
    if len(steps) < 2 or not runs_one_way(numbers):
        return None
    # A slow signal is nearly straight too, but its steps change smoothly, unlike jitter.
    usual = np.median(steps)
    bend = np.median(np.abs(steps - usual))
    if bend > 1e-9 * abs(usual) + 5 * np.abs(np.diff(steps)).mean():
        return None
    # Times with few digits step unevenly, but keep to a straight line.
    drift = np.abs(np.cumsum(steps - steps.mean())).max()
    straight = len(steps) >= 20 and drift < 0.02 * abs(steps.sum())
    return numeric[0] if _mostly_equal(steps, 0.7) or straight else None


def role_by_values(column: Column) -> str:
    """'a counter' or 'a clock' for a column anywhere that steps evenly, or else ''."""
    numbers = _finite(column.preview)
    if column.kind is not Kind.NUMBER or len(numbers) < _EVIDENCE or not runs_one_way(numbers):
        return ""
    if column.unit and not units.time_unit(column.unit):
        return ""  # a swept voltage, say
    if _by_one(numbers) and not (numbers % 1).any():
        return "a counter"
    steps = np.diff(numbers)
    exact = np.mean(np.abs(steps - np.median(steps)) <= 1e-6 * np.abs(steps)) > 0.9
    rounded = np.abs(np.cumsum(steps - steps.mean())).max() <= min(
        1.01 * np.ptp(steps), 0.5 * abs(steps.mean())
    )
    return "a clock" if (exact and np.median(steps)) or (rounded and len(steps) >= 20) else ""


def runs_one_way(numbers: Floats) -> bool:
    steps = np.diff(_finite(numbers))
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    return rises + falls > 0 and min(rises, falls) <= 0.02 * (rises + falls)


def unit_of(column: Column) -> str:
    """An unknown unit is kept as it is written, so that it is never taken for seconds."""
    if column.kind is Kind.STAMP:
        return "s"
    unit = column.unit or units.split_suffix(column.name)[1]
    if not unit and len(column.name) > 1:
        return units.time_unit(column.name)
    return units.time_unit(unit) or unit


def _is_surely_time(column: Column) -> bool:
    """T alone may be a temperature."""
    return len(column.name) > 1 or bool(units.time_unit(unit_of(column)))


def _by_one(numbers: Floats) -> bool:
    steps = np.diff(numbers)
    return max(np.mean(steps == 1), np.mean(steps == -1)) > 0.6 and runs_one_way(numbers)


def _mostly_equal(steps: Floats, share: float) -> bool:
    usual = np.median(steps)
    return bool(usual != 0 and np.mean(np.abs(steps - usual) <= 0.02 * abs(usual)) > share)


def _is_label(column: Column) -> bool:
    numbers = _finite(column.preview)
    return column.kind in (Kind.NUMBER, Kind.TEXT) and len(numbers) > 0 and not (numbers % 1).any()


def _repeats(numbers: Floats) -> bool:
    return len(np.unique(_finite(numbers))) < len(_finite(numbers))


def _finite(numbers: Floats) -> Floats:
    return numbers[np.isfinite(numbers)]


def _numeric(columns: Columns) -> list[int]:
    return [i for i, column in enumerate(columns) if column.kind is Kind.NUMBER]


def _stem(name: str) -> str:
    return _key(units.split_suffix(name)[0])


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", units.fold(name))
