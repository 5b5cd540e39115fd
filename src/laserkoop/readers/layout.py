"""The layout of a text file, judged from its first lines."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from laserkoop.problems import InputError, warn
from laserkoop.readers import limits, recognition, units
from laserkoop.readers.dialect import (
    MISSING,
    Dialect,
    find_dialect,
    is_comment,
    kind_of,
    to_number,
    uncommented,
)
from laserkoop.readers.extent import column_kind, column_kinds, first_row, margins
from laserkoop.readers.header import Header, Line, distinct_names, find_header, stated_header
from laserkoop.readers.preamble import Preamble, statements_in, understand
from laserkoop.readers.table import PREVIEW_ROWS, Codes, Column, Kind, count

_SAMPLE_LINES = 200
_Said = list[tuple[int, str, list[str]]]  # lines of settings: number, text and cells


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    first_line: int  # of the numbers, counted from 1
    width: int  # the cells that each row must have
    columns: list[Column]
    preamble: Preamble
    double_spaced: bool
    notes: list[str]


def find_layout(head: Sequence[str], name: str) -> Layout:
    """Learn the rows from the end of `head`, then look for the first line that is like them."""
    lines = [(number, text) for number, text in enumerate(head, 1) if text.strip()]
    content = [line for line in lines if not is_comment(line[1])]
    if not content:
        raise InputError(f"{name} holds no data: it is empty, or all comments.")
    sample = [text for _, text in content if re.search(r"\d", text)][-_SAMPLE_LINES:]
    dialect = _settle_commas(find_dialect([text[:500] for text in sample]), content, name)
    limits.check_columns(name, len(dialect.split(content[-1][1])) - 1)  # one may be trailing
    rows = [(number, dialect.split(text)) for number, text in content]
    kinds = column_kinds([cells for _, cells in rows if any(cells)][-_SAMPLE_LINES:], name)
    start = first_row([cells for _, cells in rows], kinds)
    first_line = rows[start][0]
    above = [line for line in lines if line[0] < first_line]
    header = find_header(above, dialect, kinds)
    body = [cells for _, cells in rows[start:]]
    runs = [] if header.lines else margins(body, kinds)
    margin = {i for run in runs for i in run}

    said = [(n, uncommented(text), dialect.split(uncommented(text))) for n, text in above]
    settings = {
        run.stop: [
            (n, "", part) for n, cells in rows[start:] if any(part := cells[run.start : run.stop])
        ]
        for run in runs
    }
    beside = [line for lines in settings.values() for line in lines]
    columns = _columns(header, body, len(kinds), margin, [cells for _, _, cells in said])
    columns = _with_settings(columns, said, settings)
    notes = []
    if skipped := len(above) - len(header.lines):
        notes.append(f"Skipped {count(skipped, 'line')} above the table.")
    if margin:
        notes.append(f"Skipped {count(len(margin), 'column')} of settings beside the table.")
    _check_grouping(dialect, sample, name)
    if not header.lines:
        _check_default_names(body, f"{name}, line {first_line}")
    spacing = {b - a for (a, _), (b, _) in zip(rows[start:], rows[start + 1 :], strict=False)}
    preamble = understand(statements_in(said + beside))
    return Layout(dialect, first_line, len(kinds), columns, preamble, spacing == {2}, notes)


def _columns(
    header: Header, body: Sequence[list[str]], width: int, margin: set[int], above: list[list[str]]
) -> list[Column]:
    # Beyond the table, a name with a value under it is a setting, and without one a channel.
    while width < len(header.labels) and header.labels[width]:
        if kind_of("".join(header.units[width : width + 1])) is Kind.NUMBER:
            break
        width += 1
    labels = [_printable(label) for label in (header.labels + [""] * width)[:width]]
    given = [_printable(unit).strip("()[]") for unit in (header.units + [""] * width)[:width]]
    split = [units.split_label(label) for label in labels]
    names = [name for name, _ in split]
    if len(set(names)) < len(set(labels)):  # the brackets tell them apart
        names = [
            n if names.count(n) == 1 else label for n, label in zip(names, labels, strict=True)
        ]
    names = distinct_names(names, above)
    cells = list(zip_longest(*body[:PREVIEW_ROWS], [""] * width, fillvalue=""))
    columns = []
    for i in range(width):
        kind = Kind.EMPTY if i in margin else column_kind(cells[i])
        own = cells[i][:-1]
        is_label = kind in (Kind.TEXT, Kind.STAMP) or recognition.is_id_name(names[i])
        preview = np.array([to_number(cell) for cell in own])
        if is_label and any(kind_of(cell) not in (Kind.NUMBER, Kind.EMPTY) for cell in own):
            preview = Codes(MISSING)(own)
        columns.append(Column(names[i], kind, given[i] or split[i][1], labels[i], preview))
    return columns


def _with_settings(columns: list[Column], above: _Said, beside: dict[int, _Said]) -> list[Column]:
    """Names and units from the settings, for the channels whose header gives none."""
    numeric = [i for i, column in enumerate(columns) if column.kind is Kind.NUMBER]
    everything = list(range(len(columns)))
    time = recognition.time_column(columns, everything, tracks=False)
    if time is None:
        time = recognition.evenly_rising(columns, everything)
    # Each block of settings is followed by its own times, and then by its channel.
    own = {
        at + 1: [list(filter(None, cells))[:2] for _, _, cells in said]
        for at, said in beside.items()
    }
    own = {at: rows for at, rows in own.items() if at in numeric and at + 1 not in numeric}
    channels = [i for i in numeric if i != time]
    names, given = stated_header([cells for _, _, cells in above], own, channels)
    if len(set(names.values())) < len(names):
        names = {}
    return [
        replace(
            column,
            name=column.name or _printable(names.get(i, "")),
            unit=column.unit or _printable(given.get(i, "")),
        )
        for i, column in enumerate(columns)
    ]


def _printable(text: str) -> str:
    return " ".join("".join(c for c in text if c.isprintable() or c.isspace()).split())


def _settle_commas(dialect: Dialect, content: Sequence[Line], name: str) -> Dialect:
    """``3,14`` is two whole numbers, or one with a decimal comma."""
    texts = [text.strip() for _, text in content]
    pairs = [t for t in texts if re.fullmatch(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?", t)]
    others = [t for t in texts if re.match(r"[-+.\d]", t) and not re.fullmatch(r"[-+]?\d+", t)]
    if dialect.separator != "," or not pairs or len(pairs) < len(others):
        return dialect
    first = texts.index(pairs[0])
    names = dialect.split(texts[first - 1]) if first else []
    if len(names) == 2:
        return dialect
    if any(re.search(r",0\d|^-0,", text) for text in pairs):
        return Dialect(";", ",")
    one_column = len(names) == 1
    warn(
        f"{name}, line {content[first][0]}: {pairs[0]!r} could be two whole numbers or one with a "
        f"decimal comma, and was read as {'one' if one_column else 'two'}. "
        "To settle it, use decimal points, or put two names above two columns."
    )
    return Dialect(";", ",") if one_column else dialect


def _check_grouping(dialect: Dialect, sample: Sequence[str], name: str) -> None:
    if dialect.decimal != "," or dialect.separator == ";":
        return
    cells = [c for text in sample for c in dialect.split(text) if re.fullmatch(r"[-+\d]+,\S+", c)]
    if cells and all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cell) for cell in cells):
        warn(
            f"{name}: the comma in {cells[0]!r} was read as a decimal mark. "
            "If it separates thousands, save the file without it."
        )


def _check_default_names(body: Sequence[list[str]], where: str) -> None:
    """Data frames without names are saved under ``0,1``, which is also a row of numbers."""
    first, rest = body[0], body[1:_SAMPLE_LINES]
    if len(first) < 2 or first != [str(i) for i in range(len(first))]:
        return
    could_be_time = (np.diff([to_number(cells[0]) for cells in body[:_SAMPLE_LINES]]) > 0).all()
    if not could_be_time and not any(cell.isdigit() for cells in rest for cell in cells):
        warn(f"{where}: {', '.join(first)} was read as data. If these are names, delete the line.")
