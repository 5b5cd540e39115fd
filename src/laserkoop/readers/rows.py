"""The numbers in a block of lines: by Arrow if the block is tidy, else line by line."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from laserkoop.problems import InputError
from laserkoop.readers.dialect import MISSING, SPACES, Dialect, is_comment, kind_of
from laserkoop.readers.layout import Layout
from laserkoop.readers.stamps import Stamps
from laserkoop.readers.table import Codes, Kind, count, shown
from laserkoop.series import Floats, Integers

_NUMBER = r"(?i)^[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)$"
_NULLS = sorted({form for word in MISSING for form in (word, word.upper(), word.title())})
_SUMMARY = re.compile(r"(?i)\s*(?:(?:grand |sub)?totals?|summ?e?|mean|average|avg|median)\W*")
_CUT_OFF = "The file looks cut off. Delete this line, or export the file again."


@dataclass
class RowParser:
    """Turns blocks of whole lines into the `wanted` columns."""

    name: str
    layout: Layout
    wanted: Sequence[int]
    has_clock: bool  # then it is the first of `wanted`
    ids: Sequence[int] = ()  # the last of `wanted`, read as labels
    codes: Codes = field(default_factory=lambda: Codes(MISSING))
    stamps: Stamps = field(default_factory=Stamps)
    skipped: int = 0  # blank lines and comments

    def parse(self, block: str, first_line: int, last: bool) -> tuple[list[Floats], Integers]:
        """The columns, and the line that each row came from."""
        cells, lines = self._tidy(block, first_line) or self._untidy(block, first_line, last)
        final = first_line + block.count("\n") - 1 if last else -1
        return [self._convert(cells, i, lines, final) for i in self.wanted], lines

    @property
    def _blank_is_gap(self) -> bool:
        """In a single column, a blank line is an empty cell."""
        return len(self.layout.columns) == 1 and not self.layout.double_spaced

    def _sources(self, index: int) -> list[int]:
        """A date and a time of day in neighbouring columns are one stamp."""
        kinds = [column.kind for column in self.layout.columns[index : index + 2]]
        paired = kinds == [Kind.STAMP] * 2 and index not in self.ids
        return [index, index + 1] if paired else [index]

    def _tidy(self, block: str, first_line: int) -> tuple[dict[int, Any], Integers] | None:
        dialect, columns = self.layout.dialect, self.layout.columns
        if any(mark in block for mark in "#%!") or "//" in block:
            return None
        if dialect.separator == SPACES and '"' not in block:
            block = _single_spaced(block)
        fields = len(dialect.split(block[:65536].lstrip("\n").partition("\n")[0]))
        used = [source for index in self.wanted for source in self._sources(index)]
        if fields < max(self.layout.width, max(used) + 1):
            return None
        texts = {i for i in used if columns[i].kind is Kind.STAMP or i in self.ids}
        kinds = {i: "string" if i in texts else "float64" for i in used}
        spare = dict.fromkeys(range(len(columns), fields), "null")
        types = {str(i): pa.type_for_alias(kind) for i, kind in (kinds | spare).items()}
        data = block.encode()
        try:
            table = csv.read_csv(
                pa.BufferReader(data),
                csv.ReadOptions(
                    column_names=[str(i) for i in range(fields)],
                    use_threads=False,
                    block_size=len(data) + 1,
                ),
                csv.ParseOptions(delimiter=dialect.separator),
                csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    null_values=_NULLS,
                    decimal_point=dialect.decimal,
                ),
            )
        except pa.ArrowInvalid:
            return None
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
        filled = np.flatnonzero(np.diff(ends, prepend=-1) > 1)
        # Arrow passes over blank lines, and joins lines that a stray quote spans.
        if table.num_rows != len(filled) or (self._blank_is_gap and len(filled) < len(ends)):
            return None
        if self.has_clock and table[str(self.wanted[0])].null_count:
            return None
        self.skipped += len(ends) - len(filled)
        return {i: table[str(i)].combine_chunks() for i in used}, first_line + filled

    def _untidy(self, block: str, first_line: int, last: bool) -> tuple[dict[int, Any], Integers]:
        layout = self.layout
        width, most = layout.width, len(layout.columns)
        texts = block.split("\n")[:-1]
        rows, lines = [], []
        for number, text in enumerate(texts, first_line):
            cells = [] if is_comment(text) else layout.dialect.split(text)
            if not any(cells):
                # Without times, a row of empty cells is the only trace of a missing sample.
                is_gap = self._blank_is_gap or (len(cells) > 1 and not self.has_clock)
                if is_comment(text) or not is_gap:
                    self.skipped += 1
                    continue
            elif len(cells) < width or any(cells[most:]):
                final = last and number == first_line + len(texts) - 1
                raise self._misshapen(number, text, cells, final)
            rows.append(cells if len(cells) >= most else cells + [""] * most)
            lines.append(number)
        used = [source for index in self.wanted for source in self._sources(index)]
        columns = {i: pa.array([row[i] for row in rows], pa.string()) for i in used}
        return columns, np.array(lines, dtype=np.int64)

    def _misshapen(self, number: int, text: str, cells: list[str], final: bool) -> InputError:
        where, width = f"{self.name}, line {number}", self.layout.width
        if "\0" not in text and all(kind_of(cell) in (Kind.TEXT, Kind.EMPTY) for cell in cells):
            return InputError(
                f"{where}: {shown(text)} is text among the numbers. "
                "Delete the line, or start it with # to make it a comment."
            )
        remedy = _CUT_OFF if final and len(cells) < width else "Correct or delete the line."
        return InputError(
            f"{where}: {shown(text)} has {count(len(cells), 'cell')}, "
            f"and the other rows have {width}. {remedy}"
        )

    def _refuse_summary(self, labels: Any, line: int) -> None:
        """A last row of totals would pass for one more trajectory."""
        last = labels[-1].as_py()
        if _SUMMARY.fullmatch(last) and labels.index(last).as_py() == len(labels) - 1:
            raise InputError(
                f"{self.name}, line {line}: {shown(last)} looks like a summary of the table, not a "
                "trajectory. Delete the line, or start it with # to make it a comment."
            )

    def _convert(self, columns: dict[int, Any], index: int, lines: Integers, final: int) -> Floats:
        cells = columns[index]
        if index in self.ids:
            if final > 0 and len(cells) > 1:
                self._refuse_summary(cells, lines[-1])
            labels = cells.dictionary_encode()
            return self.codes(map(_label, labels.dictionary.to_pylist()))[
                np.asarray(labels.indices)
            ]
        if pa.types.is_floating(cells.type):
            return np.asarray(cells.to_numpy(zero_copy_only=False))
        column = self.layout.columns[index]
        if column.kind is Kind.STAMP:
            parts = [columns[source] for source in self._sources(index)]
            cells = pc.utf8_trim_whitespace(pc.binary_join_element_wise(*parts, " "))
            numbers = self.stamps.seconds_of_day(cells)
        else:
            numbers = _numbers(cells, self.layout.dialect)
        missing = np.asarray(pc.is_in(pc.ascii_lower(cells), pa.array(MISSING)))
        unread = np.isnan(numbers) & ~missing
        if unread.any():
            row = int(np.argmax(unread))
            text, remedy = (
                cells[row].as_py(),
                "Correct it, or give it as `missing` if it marks a gap.",
            )
            if lines[row] == final and re.fullmatch(r"[-+.,\deE\0]+", text):
                remedy = _CUT_OFF
            elif re.fullmatch(r"[-+]?\d[\d.,' \xa0\u202f]*\d", text):
                remedy = "Use one decimal mark throughout, and no separator of thousands."
            raise InputError(
                f"{self.name}, line {lines[row]}: {shown(text)} in column "
                f"{column.name or index + 1} "
                f"is not a {'date or time' if column.kind is Kind.STAMP else 'number'}. {remedy}"
            )
        return numbers


def _numbers(cells: Any, dialect: Dialect) -> Floats:
    """NaN where an Arrow array of strings holds no number."""
    cells = pc.replace_substring(cells, "−", "-")
    if dialect.decimal == ",":
        # Beside decimal commas, a point may separate thousands, so it must not be read.
        cells = pc.replace_substring(pc.replace_substring(cells, ".", "?"), ",", ".")
    readable = pc.if_else(pc.match_substring_regex(cells, _NUMBER), cells, "nan")
    return np.asarray(readable.cast("float64"))


def _label(cell: str) -> str:
    """3.0 is the id 3."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", cell.strip())


def _single_spaced(block: str) -> str:
    block = block.replace("\t", " ")
    while "  " in block:
        block = block.replace("  ", " ")
    return block.replace("\n ", "\n").replace(" \n", "\n").removeprefix(" ")


def check_ending(block: str, dialect: Dialect, where: str) -> None:
    """Refuse a last line, with no line break, whose last number is shorter than all before it."""
    *before, last = (dialect.split(text) for text in block.rsplit("\n", 200)[1:] or [""])
    above = [cells[-1] for cells in before if len(cells) == len(last) > 0]
    above = [cell for cell in above if kind_of(cell) is Kind.NUMBER]
    if len(above) < 5 or kind_of(last[-1]) is not Kind.NUMBER:
        return

    def digits_after(marks: str, cell: str) -> int:
        match = re.search(rf"[{marks}][-+]?(\d*)", cell)
        return len(match[1]) if match else 0

    cut = digits_after("eE", last[-1]) < min(digits_after("eE", cell) for cell in above)
    decimals = {digits_after(".,", cell) for cell in above}
    # Writers that drop trailing zeros shorten one number in ten, so a few rows prove nothing.
    if len(decimals) == 1 and (len(above) > 150 or any(cell.endswith("0") for cell in above)):
        cut |= digits_after(".,", last[-1]) < min(decimals)
    if cut:
        raise InputError(
            f"{where}: {shown(last[-1])} is shorter than the numbers above it. {_CUT_OFF} "
            "If the number is whole, end the line with a line break."
        )
