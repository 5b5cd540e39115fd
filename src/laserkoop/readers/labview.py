"""LabVIEW's .lvm files, which may repeat their header before each segment of the table."""

import re
from dataclasses import dataclass

from laserkoop.problems import InputError
from laserkoop.readers.table import shown

_NAMES = re.compile(r"^X_Value[\t,].*\n", re.MULTILINE)
_KEY = re.compile(r"^(?=(Channels|Samples|Date|Time|Notes|[XY]_\w+|X0|Delta_X|\*{3})[\t,E])", re.M)
_FIXED = re.compile(r"^(X_Value|Delta_X)[\t,].*?(?=[\t, ]*$)", re.MULTILINE)


@dataclass(frozen=True)
class Headings:
    name: str
    end: int  # where the first header ends in the file's text
    fixed: frozenset[str]  # its lines that every other must repeat

    def commented(self, text: str) -> str:
        """Lines below the first header, with the further headers as comments."""
        for match in _FIXED.finditer(text):
            if match[0] not in self.fixed:
                raise InputError(
                    f"{self.name} changes its step or its channels, to {shown(match[0])}. "
                    "Save such segments as separate files."
                )
        return _KEY.sub("#", text)


def repeated_headings(head: str, name: str) -> Headings | None:
    names = _NAMES.search(head) if head.startswith("LabVIEW Measurement") else None
    if names is None or not re.search(r"^Multi_Headings[\t,]Yes", head, re.MULTILINE):
        return None
    fixed = frozenset(match[0] for match in _FIXED.finditer(head[: names.end()]))
    return Headings(name, names.end(), fixed)
