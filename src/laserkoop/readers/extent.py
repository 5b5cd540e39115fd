"""Which cells of a text file are the table, and which are preamble."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from laserkoop.problems import InputError
from laserkoop.readers.dialect import kind_of
from laserkoop.readers.header import are_names
from laserkoop.readers.preamble import understand
from laserkoop.readers.recognition import is_time_name
from laserkoop.readers.table import Kind

HEAD_LINES = 5_000
_DATA = (Kind.NUMBER, Kind.STAMP)
_MISSPELT = re.compile(r"[^\w#]*\d[\d\W]*(?:[eEdD][-+]?\d+)?\s?[^\W\d]{0,2}")  # 1 200, (3), 5 mV

Rows = Sequence[list[str]]


def column_kinds(rows: Rows, name: str) -> list[Kind]:
    """What most rows hold in each column, up to the last column that is in use."""
    numeric = [cells for cells in rows if any(kind_of(cell) in _DATA for cell in cells)]
    # In a short file, settings can outnumber rows; those have a word in front.
    if any(kind_of(cells[0]) is not Kind.TEXT for cells in numeric[-2:]):
        late = [cells for cells in numeric if kind_of(cells[0]) is not Kind.TEXT]
    else:
        late = numeric[len(numeric) // 2 :]
    lengths = Counter(map(len, late))
    length = max(lengths, key=lambda n: (lengths[n], n), default=0)
    usual = [cells for cells in late if len(cells) == length]
    kinds = [column_kind(cells) for cells in zip(*usual, strict=True)]
    if Kind.NUMBER not in kinds:
        raise InputError(
            f"{name} has no table of numbers in its first {HEAD_LINES:,} lines. "
            "Save one row for each time, with commas, semicolons, tabs or spaces between cells."
        )
    while kinds[-1] is Kind.EMPTY:
        kinds.pop()
    return kinds


def column_kind(cells: Sequence[str]) -> Kind:
    """A channel with damaged or misspelt numbers must be reported, and not pass for labels."""
    tally = Counter(
        Kind.NUMBER if (kind := kind_of(cell)) is Kind.TEXT and _MISSPELT.fullmatch(cell) else kind
        for cell in cells
    )
    best = max(_DATA, key=lambda kind: tally[kind])
    if tally[best] and 4 * tally[best] >= tally[Kind.TEXT]:
        return best
    return Kind.TEXT if tally[Kind.TEXT] else Kind.EMPTY


def first_row(rows: Rows, kinds: list[Kind]) -> int:
    """Where the table starts. Damaged rows at its top belong to it, so that they are reported."""
    # If no row is sound, they are all found by walking up from the end.
    start = next((at for at in range(len(rows)) if _is_row(rows, at, kinds)), len(rows) - 1)
    for at in range(start - 1, -1, -1):
        if any(rows[at]):
            if not _is_damaged_row(rows, at, kinds):
                break
            start = at
    for at in range(start - 2, -1, -1):
        if _heads_times(rows[at], kinds):
            return next((i for i in range(at + 1, start) if kind_of(rows[i][0]) in _DATA), start)
    return start


def margins(body: Rows, kinds: list[Kind]) -> list[range]:
    """The runs of columns that hold settings, which end long before the table does."""
    last = next((cells for cells in reversed(body) if any(cells)), [])[: len(kinds)]
    found: list[range] = []
    at = 0
    for blank, run in groupby(not cell for cell in last):
        end = at + len(list(run))
        key = next(filter(None, body[0][at:end]), "")
        # Each channel may bring its own, but only if the first does.
        if blank and end < len(kinds) and kind_of(key) is Kind.TEXT and (found or at == 0):
            found.append(range(at, end))
        at = end
    return found


def _found(cells: list[str], kinds: list[Kind]) -> list[Kind]:
    """What a row holds where numbers are expected."""
    return [kind_of(cell) for cell, kind in zip(cells, kinds, strict=False) if kind in _DATA]


def _heads_times(cells: list[str], kinds: list[Kind]) -> bool:
    return is_time_name(cells[0]) and are_names(cells, kinds)


def _is_row(rows: Rows, at: int, kinds: list[Kind]) -> bool:
    cells, found = rows[at], _found(rows[at], kinds)
    if len(cells) < len(kinds) or Kind.TEXT in found or not any(kind in _DATA for kind in found):
        return False
    # Where the times are left blank, a word in their place starts a setting.
    if kinds[0] is Kind.EMPTY and kinds[1] in _DATA and kind_of(cells[0]) is Kind.TEXT:
        return False
    # Data frames without names are saved under ",0,1".
    if cells == ["", *map(str, range(len(cells) - 1))] and at == 0:
        return False
    # A lone row of numbers above the real header belongs to the preamble.
    return not any(_heads_times(following, kinds) for following in rows[at + 1 : at + 2])


def _is_damaged_row(rows: Rows, at: int, kinds: list[Kind]) -> bool:
    cells, found = rows[at], _found(rows[at], kinds)
    if kinds[0] is Kind.TEXT and cells[0]:  # a label that a sound row has too
        later = range(len(rows) - 1, at, -1)
        if any(rows[i][0] == cells[0] and _is_row(rows, i, kinds) for i in later):
            return True
    if are_names(cells, kinds):
        return False
    if all(kind_of(cell) is Kind.EMPTY for cell in cells):
        return len(cells) >= len(kinds)
    if not any(kind in _DATA for kind in found):
        return False
    under_names = at > 0 and are_names(rows[at - 1], kinds)
    if kind_of(cells[0]) is not Kind.TEXT:
        return len(cells) >= len(kinds) or under_names
    if kinds[0] is Kind.TEXT and under_names and len(cells) >= len(kinds):
        return True
    # A word and a number may be a setting, as in "Record Length,5000".
    if understand([(cells[0], cells[1], "")]).steps or cells[0].endswith((":", "=")):
        return False
    if kinds[0] is Kind.EMPTY and under_names:
        return True  # a remark on the first row
    if at == 0:
        return not (cells[0][0].isalpha() and cells[1].isdigit())
    return _heads_times(rows[at - 1], kinds) or not cells[0][0].isalpha()
