"""Workbooks (.xlsx, .ods). A sheet becomes text, so that every layout of text holds for it."""

import csv
import re
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import IO, Any

from laserkoop.problems import InputError, nearest, warn
from laserkoop.readers import limits, units
from laserkoop.readers.columns import listing
from laserkoop.readers.damage import as_damage
from laserkoop.readers.request import Choice
from laserkoop.support import progress

_BLOCK = 1 << 22
_XLSX_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)((?:\s[^>]*)?)/?>")
_ODS_REPEAT = re.compile(rb'-repeated="(\d+)"')


def is_workbook(path: Path, name: str) -> bool:
    with as_damage(name, "workbook or .npz"), zipfile.ZipFile(path) as archive:
        return bool({"xl/workbook.xml", "content.xml"} & set(archive.namelist()))


@contextmanager
def as_text(path: Path, name: str, sheet: Choice | None) -> Iterator[tuple[Path, list[str]]]:
    """A temporary file whose line n is the sheet's row n, and notes."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with tempfile.TemporaryDirectory() as folder:
        with as_damage(name, "workbook"), path.open("rb") as file:
            _check_size(file, name)
            file.seek(0)
            with CalamineWorkbook.from_filelike(file) as book:
                titles = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
                wanted = titles if sheet is None else [_find(sheet, titles, name)]
                files = {title: Path(folder, str(at)) for at, title in enumerate(wanted)}
                numbers = {t: _write(book.get_sheet_by_name(t), files[t]) for t in wanted}
            title = max(wanted, key=lambda title: numbers[title])
        rivals = [t for t in wanted if t != title and numbers[t] > max(numbers[title] / 10, 10)]
        if rivals:
            warn(
                f"{name}: only sheet {title!r} was read, though numbers are also in "
                f"{', '.join(map(repr, rivals[:10]))}. Choose one as `sheet`."
            )
        yield files[title], [f"Read sheet {title!r} of {len(titles)}."] * (len(titles) > 1)


def _find(sheet: Choice, titles: list[str], name: str) -> str:
    matches = [title for title in titles if units.fold(title) == units.fold(str(sheet))]
    if not isinstance(sheet, str) and 1 <= sheet <= len(titles):
        matches = matches or [titles[sheet - 1]]
    if not matches:
        raise InputError(
            f"is {sheet!r}, which is not in {name}.{nearest(sheet, titles)} "
            f"Its sheets are {listing(titles)}.",
            "sheet",
        )
    return matches[0]


def _write(sheet: Any, path: Path) -> int:
    """Returns how many cells hold numbers. Empty columns on the left are left out."""
    numbers, rows = 0, sheet.to_python()
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write("\n" * (sheet.start or (0, 0))[0])
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        for at, row in enumerate(rows):
            if at % 10_000 == 0:
                progress.checkpoint()
            numbers += sum(type(cell) in (float, int) for cell in row)
            cells = list(map(_text, row))
            if cells == [""]:
                file.write("\n")
            elif len(cells) == 1 and isinstance(row[0], str):  # text that was never split up
                file.write(" ".join(row[0].splitlines()) + "\n")
            else:
                writer.writerow(cells)
    return numbers


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, timedelta):
        return repr(cell.total_seconds())
    return " ".join(str(cell).split())


def _check_size(file: IO[bytes], name: str) -> None:
    """The library holds a sheet's whole rectangle, and ends the process if that does not fit."""
    with zipfile.ZipFile(file) as archive:
        members = archive.infolist()
        limits.check_bytes(name, sum(m.file_size for m in members), limits.MAX_WHOLE_BYTES)
        for member in members:
            measure = _ods_corners if member.filename == "content.xml" else _xlsx_corners
            with archive.open(member) as stream:
                for rows, columns in measure(_blocks(stream)):
                    if rows * columns > limits.MAX_CELLS:
                        raise InputError(
                            f"{name} has a sheet that spans {rows:,} rows and {columns:,} columns, "
                            f"and the limit is {limits.MAX_CELLS:,} cells. Delete stray cells "
                            "far from the table, or save it as CSV."
                        )


def _blocks(stream: IO[bytes]) -> Iterator[bytes]:
    """Pieces of XML that split no tag."""
    rest = b""
    while block := stream.read(_BLOCK):
        progress.checkpoint()
        whole, mark, rest = (rest[-_BLOCK:] + block).rpartition(b">")
        yield whole + mark


def _xlsx_corners(blocks: Iterator[bytes]) -> Iterator[tuple[int, int]]:
    rows = columns = 0
    for block in blocks:
        cells = _XLSX_CELL.findall(block)
        rows = max([rows, *(int(row) for row in {row for _, row in cells})])
        for letters in {letters for letters, _ in cells}:
            columns = max(columns, sum((c - 64) * 26**i for i, c in enumerate(letters[::-1])))
        yield rows, columns


def _ods_corners(blocks: Iterator[bytes]) -> Iterator[tuple[int, int]]:
    row = column = widest = 0
    for block in blocks:
        for tag, attributes in _ODS_TAG.findall(block):
            match = _ODS_REPEAT.search(attributes)
            repeats = int(match[1]) if match else 1
            if tag == b"table":
                row = widest = 0
            elif tag == b"table-row":
                row, column = row + repeats, 0
            else:
                column += repeats
                if b"office:value" in attributes:
                    widest = max(widest, column)
                    yield row, widest
