"""What the user asks of a file, checked before the file is opened."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from laserkoop.problems import InputError, check_choice, check_number

Choice = str | int
Choices = Choice | Sequence[Choice] | None
Marks = float | str | Sequence[float | str] | None
Periods = float | Sequence[float | None] | None

NONE = "none"  # as `id` or `time`: the file has no such column, whatever it looks like


@dataclass(frozen=True)
class Request:
    columns: list[Choice] | None = None
    ids: list[Choice] | None = None  # None leaves it to the reader, and [] says there is none
    time: list[Choice] | None = None  # likewise, with one entry at most
    missing: tuple[float, ...] = ()
    missing_words: tuple[str, ...] = ()
    rows: bool = False
    periods: tuple[float | None, ...] = ()
    sheet: Choice | None = None
    rows_are_channels: bool = False  # rather than trajectories, in a capture of both lasers


def checked(
    columns: Choices = None,
    *,
    id: Choices = None,
    time: Choice | None = None,
    missing: Marks = None,
    layout: str = "columns",
    period: Periods = None,
    sheet: Choice | None = None,
) -> Request:
    """The keywords of `read_series` as a request."""
    check_choice("layout", layout, ("columns", "rows"))
    for key, choice, what in (("time", time, "column"), ("sheet", sheet, "sheet")):
        if choice is not None and not _is_choice(choice):
            raise InputError(f"must be the name or position of one {what}, not {choice!r}.", key)
    ids, times = (
        [] if isinstance(choice, str) and choice.lower() == NONE else as_list(choice, key)
        for key, choice in (("id", id), ("time", time))
    )
    marks = [_mark(mark) for mark in _listed(missing)]
    numbers = tuple(mark for mark in marks if isinstance(mark, float))
    words = tuple(mark for mark in marks if isinstance(mark, str) and mark)
    for one in _listed(period):
        if one is not None:
            check_number("period", one, above=0, hint="Give 360 for degrees.")
    periods = tuple(one and float(one) for one in _listed(period))
    return Request(as_list(columns), ids, times, numbers, words, layout == "rows", periods, sheet)


def as_list(choices: Choices, key: str = "columns") -> list[Choice] | None:
    if choices is None:
        return None
    listed = _listed(choices)
    if not listed or not all(map(_is_choice, listed)):
        raise InputError(f"must be names or positions of columns, not {choices!r}.", key)
    return [choice if isinstance(choice, str) else int(choice) for choice in listed]


def _listed(value: Any) -> list[Any]:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, Sequence) and not isinstance(value, str | bytes):
        return list(value)
    return [] if value is None else [value]


def _is_choice(choice: Any) -> bool:
    return isinstance(choice, str | Integral) and not isinstance(choice, bool)


def _mark(mark: Any) -> float | str:
    if isinstance(mark, bool) or not isinstance(mark, Real | str):
        raise InputError(f"must be a number, a word or a list of them, not {mark!r}.", "missing")
    try:
        return float(mark)
    except (ValueError, OverflowError):
        return str(mark).strip()
