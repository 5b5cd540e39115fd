"""Where the table starts in a text file and what its columns are, judged from the first lines."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from laserkoop.problems import InputError, warn
from laserkoop.readers import limits, units
from laserkoop.readers.columns import is_time_name
from laserkoop.readers.dialect import (
    Dialect,
    find_dialect,
    is_comment,
    kind_of,
    to_number,
    uncommented,
)
from laserkoop.readers.header import Header, Line, are_names, distinct_names, find_header
from laserkoop.readers.preamble import Preamble, statements_in, understand
from laserkoop.readers.table import PREVIEW_ROWS, Column, Kind, count

HEAD_LINES = 5_000
_SAMPLE_LINES = 200
_DATA = (Kind.NUMBER, Kind.STAMP)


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
    limits.check_columns(
        name, min((len(re.split(r"[;\t]|\s+", t)) for t in sample), default=0) // 4
    )
    dialect = _settle_commas(find_dialect([text[:2000] for text in sample]), content, name)
    rows = [(number, dialect.split(text)) for number, text in content]
    kinds = _column_kinds([cells for _, cells in rows[-_SAMPLE_LINES:]], name)
    start = _first_row(rows, kinds)
    first_line = rows[start][0]
    above = [line for line in lines if line[0] < first_line]
    header = find_header(above, dialect, kinds)
    body = [cells for _, cells in rows[start:]]
    margin = 0 if header.lines else _margin(body, kinds)

    said = [(n, uncommented(text), dialect.split(uncommented(text))) for n, text in above]
    beside = [(n, "", cells[:margin]) for n, cells in rows[start:] if any(cells[:margin])]
    columns = _columns(header, body, len(kinds), margin, [cells for _, _, cells in said])
    notes = []
    if skipped := len(above) - len(header.lines):
        notes.append(f"Skipped {count(skipped, 'line')} above the table.")
    if margin:
        notes.append(f"Skipped {count(margin, 'column')} of settings beside the table.")
    _check_grouping(dialect, sample, name)
    spacing = {b - a for (a, _), (b, _) in zip(rows[start:], rows[start + 1 :], strict=False)}
    preamble = understand(statements_in(said + beside))
    return Layout(dialect, first_line, len(kinds), columns, preamble, spacing == {2}, notes)


def _column_kinds(rows: Sequence[list[str]], name: str) -> list[Kind]:
    """What most rows hold in each column, up to the last column that is in use."""
    limits.check_columns(name, len(rows[-1]) - 1)
    patterns = [[kind_of(cell) for cell in cells] for cells in rows]
    numeric = [p for p in patterns if any(kind in _DATA for kind in p)]
    if not any(Kind.NUMBER in pattern for pattern in numeric):
        raise InputError(
            f"{name} has no table of numbers in its first {HEAD_LINES:,} lines. "
            "Save one row for each time, with commas, semicolons, tabs or spaces between cells."
        )
    # In a short file, settings can outnumber rows; those have a word in front.
    clean = [p for p in numeric if p[0] is not Kind.TEXT]
    late = numeric[len(numeric) // 2 :]
    if clean and any(p[0] is not Kind.TEXT for p in numeric[-2:]):
        late = clean
    lengths = Counter(map(len, late))
    length = max(lengths, key=lambda n: (lengths[n], n))
    kinds = [
        _majority(column) for column in zip(*(p for p in late if len(p) == length), strict=True)
    ]
    while kinds[-1] is Kind.EMPTY:
        kinds.pop()
    return kinds


def _majority(kinds: Sequence[Kind]) -> Kind:
    tally = Counter(kinds)
    best = max(_DATA, key=lambda kind: tally[kind])
    # A column with some numbers is a damaged channel, and must not pass for labels.
    if tally[best] and 4 * tally[best] >= tally[Kind.TEXT]:
        return best
    return Kind.TEXT if tally[Kind.TEXT] else Kind.EMPTY


def _first_row(rows: Sequence[tuple[int, list[str]]], kinds: list[Kind]) -> int:
    def found(cells: list[str]) -> list[Kind]:
        return [kind_of(c) for c, kind in zip(cells, kinds, strict=False) if kind in _DATA]

    def fits(cells: list[str]) -> bool:
        seen = found(cells)
        if len(cells) < len(kinds) or Kind.TEXT in seen:
            return False
        return any(k in _DATA for k in seen) or all(cells[: len(kinds)])  # or a row of NaN

    def is_row(at: int) -> bool:
        cells = rows[at][1]
        following = rows[at + 1][1] if at + 1 < len(rows) else [""]
        if at == 0 and _are_default_names(cells, [cells for _, cells in rows[1:_SAMPLE_LINES]]):
            return False
        # A lone row of numbers above the real header belongs to the preamble.
        return fits(cells) and not (is_time_name(following[0]) and are_names(following, kinds))

    start = next((at for at in range(len(rows)) if is_row(at)), 0)
    # Damaged rows at the top must be reported, not skipped as if they were a preamble.
    for at in range(start - 1, -1, -1):
        cells = rows[at][1]
        if not any(k in _DATA for k in found(cells)) or are_names(cells, kinds):
            break
        if kind_of(cells[0]) is Kind.TEXT:
            under_names = at > 0 and are_names(rows[at - 1][1], kinds)
            if not under_names or not is_time_name(rows[at - 1][1][0]):
                break
        elif len(cells) < len(kinds) and not (at > 0 and are_names(rows[at - 1][1], kinds)):
            break
        start = at
    return start


def _are_default_names(cells: list[str], body: Sequence[list[str]]) -> bool:
    """Data frames without names are saved under ``,0,1``."""
    counted = [str(i) for i in range(len(cells) - 1)]
    return len(cells) > 1 and cells == ["", *counted] and all(row[0].isdigit() for row in body)


def _margin(body: Sequence[list[str]], kinds: list[Kind]) -> int:
    """How many columns on the left hold settings, which end long before the table does."""
    if kind_of(body[0][0]) is not Kind.TEXT or body[-1][0]:
        return 0
    filled = (i for i, cell in enumerate(body[-1]) if cell)
    return min(next(filled, 0), len(kinds) - 1)


def _columns(
    header: Header, body: Sequence[list[str]], width: int, margin: int, above: list[list[str]]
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
        kind = Kind.EMPTY if i < margin else _majority([kind_of(cell) for cell in cells[i]])
        preview = np.array([to_number(cell) for cell in cells[i][:-1]])
        columns.append(Column(names[i], kind, given[i] or split[i][1], labels[i], preview))
    return columns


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
