"""The keys that every source with files has."""

import glob
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from laserkoop.problems import InputError, check_number, nearest
from laserkoop.readers.request import checked
from laserkoop.sources.base import DataSource
from laserkoop.support.storage import expanded


@dataclass(frozen=True, kw_only=True)
class Files(DataSource):
    path: str | list[str] | None = None
    columns: list[int | str] | int | str | None = None
    dt: float | None = None
    holdout: float = 0.2
    use: float = 1.0

    def __post_init__(self) -> None:
        if not self.path:
            raise InputError(f"is needed with data={self.kind}, as in data.path=FILE.", "path")
        names = [self.path] if isinstance(self.path, str) else self.path
        paths = [str(path) for name in names for path in _matching_files(name)]
        object.__setattr__(self, "path", paths[0] if len(paths) == 1 else paths)
        if isinstance(self.columns, int | str):
            object.__setattr__(self, "columns", [self.columns])
        if self.dt is not None:
            check_number("dt", self.dt, above=0)
        check_number("holdout", self.holdout, least=0.01, most=0.9)
        check_number("use", self.use, above=0, most=1)

    def files(self) -> list[Path]:
        return [Path(p) for p in ([self.path] if isinstance(self.path, str) else self.path or [])]


@dataclass(frozen=True, kw_only=True)
class Tables(Files):
    """Files with the keys that say how their tables are laid out."""

    time: int | str | None = None
    missing: list[float | str] | float | str | None = None
    layout: str = "columns"
    sheet: int | str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        checked(self.columns, **self.keys)

    @property
    def keys(self) -> dict[str, Any]:
        """The keywords that say how to read the files."""
        return {key: getattr(self, key) for key in ("time", "missing", "layout", "sheet")}


def _matching_files(name: str) -> list[Path]:
    path = expanded(name)
    matches = [path] if path.exists() else sorted(map(Path, glob.glob(str(path))))  # noqa: PTH207
    if not matches:
        others = os.listdir(path.parent) if path.parent.is_dir() else []  # noqa: PTH208
        raise InputError(
            f"names no file: {path} does not exist.{nearest(path.name, others)}", "path"
        )
    for match in matches:
        if not match.is_file() or not os.access(match, os.R_OK):
            raise InputError(f"must name files that you can read, and {match} is not one.", "path")
    return [match.absolute() for match in matches]
