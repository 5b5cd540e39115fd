"""What every format is reduced to: columns to choose from, and a way to load the choice."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from laserkoop.readers.preamble import Preamble
from laserkoop.series import Floats, Integers

PREVIEW_ROWS = 2_000
SKEW = 0.02  # of a step: channels that are further from simultaneous get a warning
OVERLOAD = 9.9e37  # the mark of SCPI instruments, to which every other is translated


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
    preview: Floats = field(default_factory=lambda: np.empty(0))  # its first numbers, or codes


@dataclass
class Body:
    """The loaded numbers, one row for each row of the file. NaN is a missing cell."""

    times: Floats | None
    values: Floats
    place: Callable[[int], str]  # 'line 17' for a row
    epoch: float = 0.0  # stamps count seconds from here, to keep their precision
    notes: list[str] = field(default_factory=list)
    starts: Integers | None = None  # the rows at which a further trajectory starts


@dataclass(frozen=True)
class Table:
    name: str
    columns: Sequence[Column]
    # From the time column, the channels and the ids. The ids' codes follow the channels.
    load: Callable[[int | None, Sequence[int], Sequence[int]], Body]
    preamble: Preamble
    notes: Sequence[str] = ()
    only_signals: bool = False  # the format says so, and no column need be guessed at
    clock: int | None = None  # the one exception to that


class Codes:
    """Numbers for labels, in the order in which they first appear. A blank is NaN."""

    def __init__(self, blanks: Iterable[str] = ("", "nan", "nat")) -> None:
        self._blanks = set(blanks)
        self._known: dict[str, int] = {}

    def __call__(self, labels: Iterable[object]) -> Floats:
        known, blanks = self._known, self._blanks
        texts = ("" if label is None else str(label).strip() for label in labels)
        codes = [np.nan if t.lower() in blanks else known.setdefault(t, len(known)) for t in texts]
        return np.array(codes, dtype=np.float64)

    def sort(self, codes: Floats) -> None:
        """Renumber in place, in the labels' own order: 2 before 10, whatever the rows' order."""

        def natural(label: str) -> list[str]:
            return [
                part.rjust(40) if part.isdecimal() else part for part in re.split(r"(\d+)", label)
            ]

        ranks = np.argsort([self._known[label] for label in sorted(self._known, key=natural)])
        known = ~np.isnan(codes)
        codes[known] = ranks[codes[known].astype(np.int64)]


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def shown(text: str) -> str:
    """A piece of a file, short and safe to print in a message."""
    return repr(text if len(text) <= 40 else text[:40] + "…")
