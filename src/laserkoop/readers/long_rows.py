"""Text in which each line is a whole trajectory."""

from collections.abc import Iterable
from itertools import chain, islice

import numpy as np

from laserkoop.problems import InputError
from laserkoop.readers import limits, recognition
from laserkoop.readers.by_rows import Row, tabulate_rows
from laserkoop.readers.dialect import (
    Dialect,
    find_dialect,
    is_comment,
    kind_of,
    to_number,
    translated,
    uncommented,
)
from laserkoop.readers.preamble import statements_in, understand
from laserkoop.readers.request import Request
from laserkoop.readers.table import Kind, Table, count, shown

_SAMPLE_LINES = 100


def from_lines(name: str, lines: Iterable[str], request: Request) -> Table:
    numbered = ((n, text.rstrip("\n")) for n, text in enumerate(lines, 1) if text.strip())
    head = list(islice(numbered, _SAMPLE_LINES))
    dialect = find_dialect([text[:500] for _, text in head if not is_comment(text)])
    rows: list[Row] = []
    above, cells_read = [], 0
    for number, text in chain(head, numbered):
        cells = dialect.split(translated(uncommented(text), request.missing_words))
        if not rows and (is_comment(text) or not _is_row(cells)):
            above.append((number, uncommented(text), cells[:20]))
        elif not is_comment(text) and any(cells):
            cells_read += len(cells)
            limits.check_rows(name, cells_read, 1)
            rows.append(_parsed(cells, dialect, name, f"line {number}"))
    notes = [f"Skipped {count(len(above), 'line')} above the table."] * bool(above)
    corner = above[-1][2][0] if above and len(above[-1][2]) > 2 else None
    has_ids = corner is not None and (not corner or recognition.is_id_name(corner))
    return tabulate_rows(name, rows, understand(statements_in(above)), request, notes, has_ids)


def _is_row(cells: list[str]) -> bool:
    """Whether a line holds a trajectory, perhaps a damaged one, and no title or setting."""
    kinds = [kind_of(cell) for cell in cells[:200]]
    numbers = kinds.count(Kind.NUMBER)
    if numbers < 2 or numbers <= 2 * kinds[1:].count(Kind.TEXT):
        return False
    return kinds[0] is not Kind.TEXT or not understand([(cells[0], cells[1], "")]).steps


def _parsed(cells: list[str], dialect: Dialect, name: str, place: str) -> Row:
    while not cells[-1]:
        cells.pop()
    label = cells.pop(0) if not cells[0] or kind_of(cells[0]) in (Kind.TEXT, Kind.STAMP) else None
    if dialect.decimal == "." and "_" not in "".join(cells):
        try:
            return Row(place, label, np.array(cells, dtype=np.float64))
        except ValueError:
            pass
    other_mark = "." if dialect.decimal == "," else ","
    for at, cell in enumerate(cells, 1 + (label is not None)):
        if kind_of(cell) not in (Kind.NUMBER, Kind.EMPTY) or other_mark in cell:
            raise InputError(
                f"{name}, {place}: {shown(cell)} in cell {at:,} is not a number like the others. "
                "Correct it, or give it as `missing` if it marks a gap."
            )
    return Row(place, label, np.array([to_number(cell) for cell in cells]))
