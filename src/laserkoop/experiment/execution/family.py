"""A parent run and its children: what sweeps, tuning and the paper share.

A child is known by the identity of its settings. One that has finished before is not run again.
"""

import os
import socket
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any

from laserkoop.cli.console import Display
from laserkoop.experiment.caching.cache import Cache
from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.execution import stopping
from laserkoop.experiment.execution.job import execute
from laserkoop.experiment.execution.launching import Launcher, WorkerLost
from laserkoop.experiment.pipeline import laser_runs
from laserkoop.experiment.pipeline.steps import Pipeline, cache_for
from laserkoop.experiment.results.result import RunRecord
from laserkoop.experiment.tracking.settings import RunsFailed, StoreError
from laserkoop.experiment.tracking.store import PARENT, Store, described, open_store
from laserkoop.problems import InputError, listening, warn
from laserkoop.support import progress

POINT, FAMILY = "laserkoop.point", "laserkoop.family"
_BATCHED_RUNS = 16  # laser records that a serial sweep integrates ahead
_LAUNCHED_AT_ONCE = 256  # each job carries all their settings, and Slurm limits an array's size


@dataclass(frozen=True)
class Point:
    settings: Settings
    varied: Mapping[str, Any]

    @property
    def name(self) -> str:
        return " ".join(f"{k}={_short(v)}" for k, v in self.varied.items()) or self.settings.stage


def _short(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_short, value))}]"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


class _Abort(BaseException):
    """Carries a `StoreError` past Hydra, which would go on to the next job."""


@dataclass(frozen=True)
class _Job:
    """Runs one of `points`, in the driver or in a worker. It must pickle."""

    points: Sequence[Point]
    parent_id: str
    started: float
    driver: tuple[str, int] = field(default_factory=lambda: (socket.gethostname(), os.getpid()))
    unbatched: set[laser_runs.LaserRun] = field(default_factory=set)

    def __call__(self, number: int) -> str:
        point = self.points[number]
        label = f"[{number + 1}/{len(self.points)}] "
        if self.driver == (socket.gethostname(), os.getpid()):
            progress.say(label + point.name)
            return self._attempt(point, self.points[number:])
        if self.driver == (socket.gethostname(), os.getppid()):
            stopping.leave_with_parent(os.getppid())
        display = Display(label)
        with stopping.stoppable(), progress.showing(display), listening(display.warn):
            progress.say(point.name)
            return self._attempt(point, [])

    def _attempt(self, point: Point, upcoming: Sequence[Point]) -> str:
        settings = point.settings
        cache = cache_for(settings, self.started)
        try:
            store = open_store(settings.tracking)
            # The same sweep may be running in another terminal.
            with cache.locked(f"run-{settings.identity}"):
                if settings.force or not store.search({POINT: settings.identity}, "FINISHED"):
                    _integrate_ahead(cache, upcoming, self.unbatched)
                    tags = {PARENT: self.parent_id, POINT: settings.identity}
                    execute(store, Pipeline(settings, cache), point.name, tags)
        except StoreError as error:
            raise _Abort(error) from None
        except Exception as error:
            progress.say(f"Failed: {described(error)}")
            return described(error)
        return ""


def _integrate_ahead(
    cache: Cache, points: Sequence[Point], unbatched: set[laser_runs.LaserRun]
) -> None:
    """If the next point needs the lasers, fill its SIMD lanes with those of the points after it.

    One bad lane fails a whole batch. Its runs join `unbatched`, and are then left to their points.
    """
    runs: dict[laser_runs.LaserRun, None] = {}
    for point in points[: 4 * _BATCHED_RUNS]:
        missing = Pipeline(point.settings, cache).missing_laser_runs()
        wanted = dict.fromkeys(run for run in missing if run not in unbatched)
        size = sum(16 * run.lasers.duration_ns / run.lasers.sampling_ns for run in runs | wanted)
        if len(runs) >= _BATCHED_RUNS or size > min(cache.limit_bytes / 2, 2e8):
            break
        runs |= wanted
        if not runs:
            return
    try:
        laser_runs.fetch(cache, list(runs))
    except InputError:  # the point at fault will say so itself
        unbatched.update(runs)


class Family:
    """An open parent run."""

    def __init__(self, store: Store, launcher: Launcher, parent_id: str) -> None:
        self.store, self.parent_id = store, parent_id
        self._launcher, self._started = launcher, time.time()

    def run(self, points: Sequence[Point]) -> list[RunRecord]:
        """Each point's run, after running those that have not finished."""
        unique = list({point.settings.identity: point for point in points}.values())
        records = self._records(unique)
        missing = [point for point in unique if not records[point.settings.identity].finished]
        if len(missing) < len(unique):
            progress.say(
                f"{len(unique) - len(missing)} of {len(unique)} runs have finished before, and "
                "are kept. force=true would redo them."
            )
        errors: dict[str, str] = {}
        for first in range(0, len(missing), _LAUNCHED_AT_ONCE):
            some = missing[first : first + _LAUNCHED_AT_ONCE]
            if len(some) < len(missing):
                progress.say(f"Runs {first + 1} to {first + len(some)} of {len(missing)}")
            errors |= self._launch(some)
        records |= self._records(missing)
        for identity, error in errors.items():
            record = records[identity]
            if not record.finished and not record.error:
                records[identity] = replace(record, tags={"error": error})
        return [records[point.settings.identity] for point in points]

    def _launch(self, points: Sequence[Point]) -> dict[str, str]:
        """Returns what went wrong with each point, if anything did."""
        try:
            return self._launch_once(points)
        except WorkerLost as loss:
            # One dead worker takes joblib's whole pool with it. The runs that never started go
            # first, then each interrupted one alone, so that the guilty point harms no other.
            self.store.settle(orphans_of=self.parent_id)
            errors = {p.settings.identity: f"Its worker was lost: {loss}" for p in points}
            if len(points) == 1:
                return errors
            records = self._records(points, since=self._started)
            waiting = [p for p in points if records[p.settings.identity].status == "MISSING"]
            killed = [p for p in points if records[p.settings.identity].status == "KILLED"]
            if len(waiting) == len(points):
                return errors
            warn(f"A worker was lost ({loss}). Carrying on with the other runs.")
            if self._launcher.is_slurm:  # there, jobs do not harm each other
                with suppress(WorkerLost):
                    errors |= self._launch_once(waiting + killed)
                self.store.settle(orphans_of=self.parent_id)
                return errors
            for group in (waiting, *([point] for point in killed)):
                errors |= self._launch(group)
            return errors

    def _launch_once(self, points: Sequence[Point]) -> dict[str, str]:
        if not points:
            return {}
        try:
            errors = self._launcher.launch(_Job(points, self.parent_id, self._started), len(points))
        except _Abort as abort:
            raise abort.args[0] from None
        except KeyboardInterrupt:
            with suppress(StoreError):
                self.store.settle(orphans_of=self.parent_id)
            raise
        return {p.settings.identity: error for p, error in zip(points, errors, strict=True)}

    def _records(self, points: Sequence[Point], since: float = 0.0) -> dict[str, RunRecord]:
        """A point's finished run, from any sweep; or else its latest attempt in this one."""
        records = {}
        for point in points:
            runs = self.store.search({POINT: point.settings.identity})
            own = [run for run in runs if run.tags.get(PARENT) == self.parent_id]
            finished = [run for run in (own if point.settings.force else runs) if run.finished]
            attempts = [run for run in own if run.started >= since]
            never = RunRecord("", point.name, "MISSING")
            records[point.settings.identity] = [*finished, *attempts, never][0]
        return records


@contextmanager
def family(
    settings: Settings,
    launcher: Launcher,
    name: str,
    key: str,
    params: Mapping[str, Any],
    identities: set[str] | None = None,
) -> Iterator[Family]:
    """Open the parent run called `key`, or a new one if there is none to resume.

    With `identities`, an earlier parent is resumed only if all its children are among them.
    """
    store = open_store(settings.tracking)
    earlier = [] if settings.force else store.search({FAMILY: key})
    resume = next((run.id for run in earlier if _resumable(store, run, identities)), None)
    with store.run(name, {"stage": settings.stage, FAMILY: key}, resume) as parent_id:
        if resume is None:
            store.log_params(parent_id, params)
        yield Family(store, launcher, parent_id)


def _resumable(store: Store, parent: RunRecord, identities: set[str] | None) -> bool:
    if parent.status == "RUNNING":
        return False
    children = [] if identities is None else store.search({PARENT: parent.id})
    return all(child.tags.get(POINT) in (identities or ()) for child in children)


def raise_if_unfinished(records: Sequence[RunRecord]) -> None:
    if unfinished := sum(not record.finished for record in records):
        raise RunsFailed(
            f"{unfinished} of {len(records)} runs did not finish. The summary lists them, and the "
            "same command tries them again."
        )
