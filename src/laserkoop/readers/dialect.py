"""How the lines of a text file divide into cells, and what a cell holds."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass

from laserkoop.readers.stamps import STAMP
from laserkoop.readers.table import Kind

SPACES = " "  # as a separator: any run of white space
MISSING = ("", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "<na>", "null", "none", "nat", "-", "--")

_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_NUMBER = re.compile(
    r"[-+−]?(?:(?:\d+(?:\.\d*|,\d+)?|\.\d+)(?:e[-+−]?\d+)?|inf|infinity)", re.IGNORECASE | re.ASCII
)
# '#N/A' and '#DIV/0!' are spreadsheet cells, not comments.
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|%|//|!)+")
_REMARK = re.compile(r"(?<=\d)\s+#\s.*")
_WORD = re.compile(r'"([^"]*)"|(\S+)')


@dataclass(frozen=True)
class Dialect:
    separator: str
    decimal: str = "."

    def split(self, line: str) -> list[str]:
        if "#" in line:
            line = _REMARK.sub("", line)
        if '"' not in line:
            if self.separator == SPACES:
                return line.split()
            return [cell.strip() for cell in line.split(self.separator)]
        if self.separator == SPACES:
            return [quoted or bare for quoted, bare in _WORD.findall(line)]
        try:
            cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        except csv.Error:
            return [line]
        return [cell.strip() for cell in cells]


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def uncommented(line: str) -> str:
    match = _COMMENT.match(line)
    return line[match.end() :].lstrip(" ") if match else line


def kind_of(cell: str) -> Kind:
    if _NUMBER.fullmatch(cell):
        return Kind.NUMBER
    if cell.lower() in MISSING:
        return Kind.EMPTY
    return Kind.STAMP if STAMP.match(cell) else Kind.TEXT


def to_number(cell: str) -> float:
    """NaN for anything but a number."""
    return float(cell.replace(",", ".").replace("−", "-") if _NUMBER.fullmatch(cell) else "nan")


def translated(text: str, missing: Sequence[str]) -> str:
    """With a number for the sign ∞, which marks overload, and NaN for the `missing` words."""
    for word in missing:
        text = re.sub(rf'(?<![^\s,;|"]){re.escape(word)}(?![^\s,;|"])', "NaN", text)
    return re.sub(r'∞(?![^\s,;|"])(?<![^\s,;|"+−-]∞)', "99e36", text) if "∞" in text else text


def find_dialect(lines: Sequence[str]) -> Dialect:
    """The separator that leaves most digits in readable cells, and the usual decimal mark."""

    def readable(separator: str) -> list[str]:
        cells = (cell for line in lines for cell in Dialect(separator).split(line))
        return [cell for cell in cells if kind_of(cell) in (Kind.NUMBER, Kind.STAMP)]

    def merit(separator: str) -> tuple[int, bool]:
        digits = sum(map(str.isdigit, "".join(readable(separator))))
        return digits, 2 * sum(separator in line.strip(" ") for line in lines) > len(lines)

    # Spaces and commas occur inside numbers too, but a semicolon between numbers only separates.
    digits, splits = merit(";")
    separator = ";" if digits and splits else max(_SEPARATORS, key=merit)
    if separator == SPACES and merit("\t")[1] and not any(map(_spaced_numbers, lines)):
        separator = "\t"  # the digit in a name such as "CH 1" is no reason to split at spaces
    numbers = [cell for cell in readable(separator) if kind_of(cell) is Kind.NUMBER]
    commas, points = (sum(mark in cell for cell in numbers) for mark in ",.")
    return Dialect(separator, "," if commas > points else ".")


def _spaced_numbers(line: str) -> bool:
    """Whether spaces separate numbers somewhere between the tabs of a line."""
    cells = (cell.split() for cell in line.split("\t") if kind_of(cell.strip()) is Kind.TEXT)
    return any(all(kind_of(word) is not Kind.TEXT for word in words) for words in cells)
