"""Oscilloscopes' own binary files. Each maker's module gives a list of waveforms."""

import re
from collections.abc import Callable
from pathlib import Path

from laserkoop.problems import InputError, check_memory
from laserkoop.readers import limits
from laserkoop.readers.damage import as_damage
from laserkoop.readers.request import Request
from laserkoop.readers.scopes import isf, keysight, lecroy, rigol, tektronix
from laserkoop.readers.scopes.waveform import Waveform, tabulate
from laserkoop.readers.table import Table

Reader = Callable[[Path, str], list[Waveform]]

_FORMATS: list[tuple[bytes, str, Reader]] = [
    (rb".{0,64}?WAVEDESC\0", "LeCroy .trc", lecroy.read),
    (rb"(\x0f\x0f|\xf0\xf0):WFM#", "Tektronix .wfm", tektronix.read),
    (rb"\s*:WFM(OUT)?P(RE)?:", "Tektronix .isf", isf.read),
    (rb"AG(01|03|10).{0,7}\0", "Keysight .bin", keysight.read),
    (
        rb"\xa5\xa5(\xa4\x01|\x38\0|\0\0)|\xa1\xa5\0\0|\x01\xff{3}|\x02\0{3}",
        "Rigol .wfm",
        rigol.read,
    ),
    (rb"RG0[13].{0,7}\0", "Rigol .bin", rigol.read),
]


def reader_of(head: bytes) -> tuple[str, Reader] | None:
    found = ((kind, read) for mark, kind, read in _FORMATS if re.match(mark, head, re.DOTALL))
    return next(found, None)


def open_capture(path: Path, name: str, head: bytes, request: Request) -> Table:
    found = reader_of(head)
    assert found is not None
    kind, read = found
    if request.rows:
        raise InputError(f"must be columns for {name}, which is a {kind} file.", "layout")
    check_memory(2 * path.stat().st_size, f"Reading {name}", limits.REMEDY)
    with as_damage(name, kind):
        return tabulate(name, read(path, name))
