"""What every format is reduced to: columns to choose from, and a way to load the choice."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from laserkoop.readers.preamble import Preamble
from laserkoop.series import Floats

PREVIEW_ROWS = 2_000


class Kind(Enum):
    NUMBER = auto()
    STAMP = auto()  # a date, a time of day or both
    TEXT = auto()
    EMPTY = auto()


@dataclass(frozen=True)
class Column:
    name: str  # '' if the file gives none
    kind: Kind
    unit: str = ""
    label: str = ""  # as the file spells it
    preview: Floats = field(default_factory=lambda: np.empty(0))  # its first numbers


@dataclass
class Body:
    """The loaded numbers, one row for each row of the file. NaN is a missing cell."""

    times: Floats | None
    values: Floats
    place: Callable[[int], str]  # 'line 17' for a row
    epoch: float = 0.0  # stamps count seconds from here, to keep their precision
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Table:
    name: str
    columns: Sequence[Column]
    load: Callable[[int | None, Sequence[int]], Body]  # the time column and the channels
    preamble: Preamble
    notes: Sequence[str] = ()


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def shown(text: str) -> str:
    """A piece of a file, short and safe to print in a message."""
    return repr(text if len(text) <= 40 else text[:40] + "…")
