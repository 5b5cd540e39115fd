"""Where a database's files are kept. MLflow stores absolute paths, which a move would break."""

import os
import re
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote, urlsplit

from laserkoop.experiment.tracking.tables import Locations

# On each of our experiments: where the artifacts folder was when its paths were last written.
HOME_TAG = "laserkoop.artifacts"
_TAIL = re.compile(r"/([^/]+/(?:models/m-)?[0-9a-f]{32}/artifacts(?:/.*)?)$")


def beside(database: Path) -> Path:
    """A SQLite store's files are next to it, so that the two move together."""
    name = "artifacts" if database.name == "mlflow.db" else f"{database.stem}-artifacts"
    return database.with_name(name)


def path_of(address: str) -> Path | None:
    """None if the address is not on this machine."""
    parts = urlsplit(address)
    if parts.scheme != "file":
        return Path(address) if Path(address).is_absolute() else None
    path = unquote(parts.path)
    return Path(path.removeprefix("/") if os.name == "nt" else path)


def _exists(address: str) -> bool:
    # Unlike Path.exists, this does not raise on another user's folder.
    return os.path.exists(path_of(address) or "")  # noqa: PTH110


def _same(one: Path, other: Path) -> bool:
    with suppress(OSError):
        return one.samefile(other)
    return False


class Home:
    """The folder for the files of new runs.

    With `database`, a SQLite file, it belongs to that file, and a copy of both stands alone.
    Otherwise it is one of any number of folders whose runs share a database.
    """

    def __init__(self, locations: Locations, root: Path, database: Path | None) -> None:
        self._locations, self._database, self._rooted = locations, database, root / "artifacts"
        self._former = locations.homes(HOME_TAG)
        self.folder = self._rooted if database is None else self._first_path(database)
        self.address = self.folder.as_uri()

    def _first_path(self, database: Path) -> Path:
        """A link or a mount is a second path to the same store, and no move."""
        for old in filter(None, map(path_of, self._former)):
            names = {database.name, database.resolve().name}
            if _same(old, beside(database)) or any(
                beside(first := old.with_name(name)) == old and _same(first, database)
                for name in names
            ):
                return old
        return beside(database)

    @property
    def has_moved(self) -> bool:
        return self._database is not None and any(old != self.address for old in self._former)

    def found(self, address: str) -> str:
        """Where the files that were stored under `address` are now."""
        tail = _TAIL.search(address)
        if tail is None or address.startswith(f"{self.address}/") or not path_of(address):
            return address
        here, rooted = f"{self.address}/{tail[1]}", f"{self._rooted.as_uri()}/{tail[1]}"
        if self._database is not None and _exists(here):
            return here
        return rooted if not _exists(address) and _exists(rooted) else address

    def follow(self) -> None:
        """Write into the database where the files are now, so that MLflow finds them too."""
        moves, homes = {}, {old: self.address for old in self._former if self.has_moved}
        for kind, old in self._locations.outside(self.address):
            if kind == "experiment":
                home, _, name = old.rpartition("/")
                new = f"{self.address}/{name}"
                if home in self._former and (self.has_moved or (_exists(new) and not _exists(old))):
                    moves[kind, old], homes[home] = new, self.address
            elif (new := self.found(old)) != old:
                moves[kind, old] = new
        if moves or homes:
            self._locations.change(moves, HOME_TAG, homes)

    def claim(self, kind: str, address: str) -> str:
        """Keep a run's or a model's files here, unless it has some elsewhere already."""
        new = self.found(address)
        if (tail := _TAIL.search(new)) and not _exists(new):
            new = f"{self.address}/{tail[1]}"
        if new != address:
            self._locations.change({(kind, address): new}, HOME_TAG, {})
        if folder := path_of(new):
            folder.mkdir(parents=True, exist_ok=True)
        return new
