"""Names and units of the columns, from the lines above a table."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from laserkoop.readers import units
from laserkoop.readers.dialect import SPACES, Dialect, is_comment, kind_of, uncommented
from laserkoop.readers.table import Kind

Line = tuple[int, str]  # its number in the file, and its text

_NAME_KEY = re.compile(r"(?:trace|channel|signal|waveform)(?:name|label)s?|source")
_UNIT_KEY = re.compile(r"(?:v|y|vertical)units?(?:label)?")


@dataclass(frozen=True)
class Header:
    labels: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    lines: tuple[int, ...] = ()


def find_header(above: Sequence[Line], dialect: Dialect, kinds: Sequence[Kind]) -> Header:
    """The row of names nearest to the table, with a row of units if one follows it."""
    rows = [
        (number, cells, is_comment(text))
        for number, text in above
        if any(cells := header_cells(text, dialect, len(kinds)))
    ]
    # Remarks may stand between the names and the numbers, but names may be in a comment too.
    plain = [row for row in rows if not row[2]]
    for candidates in (plain, rows):
        if len(candidates) > 1 and _are_sparse_units(candidates[-1][1], len(kinds)):
            (names_number, names, commented), (number, cells, _) = candidates[-2:]
            if are_names(names, kinds, exact=commented):
                return Header(names, cells, (names_number, number))
        if not candidates or not are_names(candidates[-1][1], kinds, exact=candidates[-1][2]):
            continue
        number, cells, _ = candidates[-1]
        if len(candidates) > 1 and _are_units(cells[: len(kinds)]):
            names_number, names, commented = candidates[-2]
            if are_names(names, kinds, exact=commented):
                return Header(names, cells, (names_number, number))
        if _are_units(cells) and any(len(cell) > 1 and units.time_unit(cell) for cell in cells):
            return Header([], cells, (number,))
        return Header(cells, [], (number,))
    return Header()


def header_cells(text: str, dialect: Dialect, width: int) -> list[str]:
    if is_comment(text) and text.lstrip()[1:2] != dialect.separator.strip():
        text = uncommented(text)
    cells = dialect.split(text)
    if len(cells) == width:
        return cells
    if dialect.separator == SPACES:
        for pattern in (r"\s{2,}|\t", r"\s+(?![\s(\[])", r"\s*,\s*"):  # names may hold spaces
            if len(wider := re.split(pattern, text.strip())) == width:
                return wider
    elif len(cells) == 1 and len(words := re.split(r"\s*[,;\t]\s*", text.strip())) == width:
        return words
    return cells


def are_names(cells: Sequence[str], kinds: Sequence[Kind], *, exact: bool = False) -> bool:
    """Whether a row could name columns of these kinds."""
    if len(cells) < len(kinds) or (exact and any(cells[len(kinds) :])):
        return False
    if cells[0].endswith((":", "=")) or re.search(r"\w\s*[=:]\s*[-+.]?\d", cells[0]):
        return False  # a setting
    over = [c for c, k in zip(cells, kinds, strict=False) if k in (Kind.NUMBER, Kind.STAMP)]
    if not all(over[1:]) or not any(over):
        return False  # a title, padded with separators
    numbers = [cell for cell in over if kind_of(cell) in (Kind.NUMBER, Kind.STAMP)]
    if not numbers:
        return any(kind_of(cell) is Kind.TEXT for cell in over)
    # Channels may be named 1, 2, …, after a first column that has a word for a name.
    return (
        kind_of(over[0]) in (Kind.TEXT, Kind.EMPTY)
        and all(re.fullmatch(r"\d\d?", cell) for cell in numbers)
        and len(set(numbers)) == len(numbers)
    )


def distinct_names(names: list[str], above: Sequence[Sequence[str]]) -> list[str]:
    """Replace repeated names from a row higher up that tells those columns apart."""
    repeated = [i for i, name in enumerate(names) if name and names.count(name) > 1]
    if not repeated:
        return names
    for cells in reversed(above):
        others = {i: cells[i] for i in repeated if i < len(cells)}
        words = {cell for cell in others.values() if kind_of(cell) is Kind.TEXT}
        # Settings differ between channels too (AC, DC), but only names count them.
        if len(words) == len(repeated) and all(re.fullmatch(r"[^\W\d]\D*\d+", w) for w in words):
            return [others.get(i, name) for i, name in enumerate(names)]
    return [f"{name} {names[: i + 1].count(name)}" if i in repeated else name
            for i, name in enumerate(names)]  # fmt: skip


def stated_header(
    above: Sequence[Sequence[str]],
    beside: Mapping[int, Sequence[Sequence[str]]],
    channels: list[int],
) -> tuple[dict[int, str], dict[int, str]]:
    """Names and units by column, from settings such as ``TraceName,CH2,CH4``.

    Settings `above` the table list every channel. Those `beside` it are for one column each.
    """
    names: dict[int, str] = {}
    given: dict[int, str] = {}
    blocks = [(channels, above), *(([column], rows) for column, rows in beside.items())]
    for columns, rows in blocks:
        for key, *rest in filter(None, rows):
            values, key = [cell for cell in rest if cell], re.sub(r"[\W_]", "", units.fold(key))
            for pattern, found in ((_NAME_KEY, names), (_UNIT_KEY, given)):
                if pattern.fullmatch(key) and len(values) == len(columns):
                    found.update(zip(columns, values, strict=True))
    return names, given


def _are_sparse_units(cells: Sequence[str], width: int) -> bool:
    """Ids and counts have no unit, and leave their cells blank."""
    filled = [cell for cell in cells[:width] if cell]
    return 0 < len(filled) < width <= len(cells) and all(map(units.is_unit, filled))


def _are_units(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    known = sum(map(units.is_unit, filled))
    return bool(filled) and (2 * known > len(filled) or bool(units.time_unit(cells[0])))
