"""The files of runs and logged models: written straight to a folder, or else through MLflow."""

import os
import re
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from laserkoop.experiment.results.result import RunRecord
from laserkoop.experiment.tracking import homes
from laserkoop.experiment.tracking.opening import Opened, mlflow_client
from laserkoop.support import storage

IMAGES_TAG = "mlflow.loggedImages"


def image_keys(names: Iterable[str]) -> dict[str, str]:
    """The key by which MLflow's UI knows each figure among these files."""
    return {n: f"figures/{n[:-4]}" for n in names if re.fullmatch(r"[\w.\- ]+\.png", n)}


def image_names(files: Mapping[str, bytes]) -> dict[str, str]:
    """By these further names, MLflow's UI compares figures across runs: {further name: name}."""
    return {
        f"images/{key.replace('/', '~')}+step+0+timestamp+0+figure{size}.png": name
        for name, key in image_keys(files).items()
        for size in ("", "+compressed")  # it shows the second, and enlarges to the first
    }


class Files:
    def __init__(self, opened: Opened) -> None:
        self._uri, self._home = opened.uri, opened.home

    def folder(self, address: str) -> Path | None:
        return None if self._home is None else homes.path_of(self._home.found(address))

    def write(self, owner: str, address: str, files: Mapping[str, bytes]) -> None:
        if folder := self.folder(address):
            _write(folder, files)
            return
        with tempfile.TemporaryDirectory() as scratch:
            _write(Path(scratch), files)
            mlflow_client(self._uri).upload(owner, Path(scratch))

    def names(self, run: RunRecord) -> list[str]:
        if (folder := self.folder(run.location)) is None:
            return sorted(mlflow_client(self._uri).file_names(run.id))
        return sorted(path.name for path in folder.glob("[!.]*") if path.is_file())

    def fetch(self, run: RunRecord, name: str, downloads: Path) -> Path:
        if folder := self.folder(run.location):
            return folder / name
        downloads.mkdir(parents=True, exist_ok=True)
        return mlflow_client(self._uri).download(run.id, name, downloads)


def _write(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with storage.atomic_write(folder / name) as file:
            file.write(content)
    for second, name in image_names(files).items():
        (folder / second).parent.mkdir(exist_ok=True)
        (folder / second).unlink(missing_ok=True)
        try:
            os.link(folder / name, folder / second)
        except OSError:
            (folder / second).write_bytes(files[name])
