"""The options of the `data` group: where the series comes from, and what is kept from the fit."""

import glob
import os
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

from laserkoop.experiment.caching import fingerprints
from laserkoop.experiment.caching.cache import Cache, Record
from laserkoop.experiment.config.groups import LaserSettings
from laserkoop.experiment.pipeline import laser_runs
from laserkoop.experiment.pipeline.laser_runs import LaserRun
from laserkoop.laser import measured
from laserkoop.problems import InputError, check_number, keys_under, nearest
from laserkoop.readers.channels import read_channels
from laserkoop.readers.files import read_trajectories
from laserkoop.series import Series
from laserkoop.support import progress, seeds
from laserkoop.support.storage import expanded

MOST_COLUMNS = 6


@dataclass(frozen=True)
class Data:
    """The raw series, and its two roles."""

    whole: Series
    training: Series
    unseen: Series | None  # only when the stage evaluates
    delay: float | None  # of the lasers, if the series is (C1, C2)
    key: str  # names `training` by its content
    metrics: dict[str, float] = field(default_factory=dict)


class Source(ABC):
    kind: ClassVar[str]
    label: ClassVar[str] = "data"  # in tables and figures
    simulated: ClassVar[bool] = False

    def files(self) -> list[Path]:
        return []

    def laser_runs(self, lasers: LaserSettings, seed: int, evaluating: bool) -> list[LaserRun]:
        """What `load` will integrate, so that it can share a batch with other work."""
        return []

    @abstractmethod
    def load(self, lasers: LaserSettings, seed: int, cache: Cache, evaluating: bool) -> Data: ...


@dataclass(frozen=True, kw_only=True)
class Simulated(Source):
    kind: ClassVar[str] = "laser"
    label: ClassVar[str] = "laser"
    simulated: ClassVar[bool] = True

    export: str | None = None

    def __post_init__(self) -> None:
        if self.export is not None:
            object.__setattr__(self, "export", str(expanded(self.export).resolve()))

    def laser_runs(self, lasers: LaserSettings, seed: int, evaluating: bool) -> list[LaserRun]:
        purposes = ["training", "unseen"] if evaluating else ["training"]
        return [LaserRun(lasers, seeds.derive(seed, purpose)) for purpose in purposes]

    def load(self, lasers: LaserSettings, seed: int, cache: Cache, evaluating: bool) -> Data:
        runs = self.laser_runs(lasers, seed, evaluating)
        training, *unseen = laser_runs.fetch(cache, runs)
        return Data(training, training, next(iter(unseen), None), lasers.delay_ns, runs[0].key)


@dataclass(frozen=True, kw_only=True)
class _Files(Source):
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

    @abstractmethod
    def _read(self) -> Record:
        """The series' record, with what was understood, any delay and any metrics."""

    def load(self, lasers: LaserSettings, seed: int, cache: Cache, evaluating: bool) -> Data:
        reading = {k: v for k, v in vars(self).items() if k not in ("path", "holdout", "use")}
        key = "file-" + fingerprints.fingerprint(
            self.kind,
            reading,
            [(path.name, fingerprints.file_bytes(path)) for path in self.files()],
            fingerprints.code("readers", "laser", "experiment/pipeline/data.py"),
        )
        with keys_under("data"):
            record = cache.get(key, self._read)
        progress.say(record["understood"])
        whole = Series.from_record(record)
        if self.use < 1:
            whole = whole.select(slice(max(1, round(self.use * len(whole)))))
        training, unseen = whole, None
        if evaluating:
            split = round((1 - self.holdout) * len(whole))
            if min(split, len(whole) - split) < 2:
                raise InputError(
                    f"{len(whole)} rows are too few to hold some out and fit the rest."
                )
            training, unseen = whole.select(slice(split)), whole.select(slice(split, None))
        key = fingerprints.fingerprint(key, len(training))
        return Data(whole, training, unseen, record["delay"], key, record["metrics"])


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


@dataclass(frozen=True, kw_only=True)
class Scope(_Files):
    kind: ClassVar[str] = "scope"

    delay_ns: float | None = None
    sampling_ns: float = 0.1
    invert: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        for key in ("dt", "delay_ns", "sampling_ns"):
            if getattr(self, key) is not None:
                check_number(key, getattr(self, key), least=1e-4, hint="It is in ns, not seconds.")

    def _read(self) -> Record:
        reading = read_channels(self.files(), self.columns, self.dt)
        light, understood, delay = reading.series, reading.describe(), self.delay_ns
        if self.invert:
            light = light.with_values(light.values * [1, -1])
        try:
            if delay is None:
                delay = measured.estimate_delay(light)
                understood += f"\nThe cross-correlation puts the delay at {delay:.3f} ns."
            series = measured.correlations(light, delay, self.sampling_ns)
            measured.warn_if_mistaken(light, delay)
        except InputError:
            progress.say(understood)
            raise
        metrics = {"delay_ns": delay, "rows": reading.rows}
        return series.to_record() | {"understood": understood, "delay": delay, "metrics": metrics}


@dataclass(frozen=True, kw_only=True)
class TimeSeries(_Files):
    kind: ClassVar[str] = "series"

    def _read(self) -> Record:
        series, readings = read_trajectories(self.files(), self.columns, self.dt)
        if series.dimension > MOST_COLUMNS:
            raise InputError(
                f"must choose 1 to {MOST_COLUMNS} of these {series.dimension} columns: "
                f"{', '.join(series.names[:20])}.",
                "columns",
            )
        return series.to_record() | {
            "understood": "\n".join(reading.describe() for reading in readings),
            "delay": None,
            "metrics": {"rows": sum(reading.rows for reading in readings)},
        }


SOURCES = (Simulated, Scope, TimeSeries)
